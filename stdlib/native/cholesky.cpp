// A large matrix goes by blocks of columns, and Eigen does the products. The loop over the blocks is our own
// because Eigen has no adjoint (Murray 2016), and because it can stop where the factor's columns end in
// zeros, as they do for a covariance that decays along sorted inputs. At order 500 that can halve the time.
#include "stdlib/native/cholesky.h"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <vector>

#include "stdlib/native/dense.h"

namespace reckon::native {
namespace {

constexpr std::int64_t block_order = 32;

// A smaller correlation counts as 0. That changes the matrix 10,000 times less than the factorization's own
// rounding may, and keeps out subnormal numbers, which are slow.
constexpr double negligible_correlation = 1e-20;

using RowMajor = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

Eigen::Map<RowMajor> view_of(const Matrix& matrix) {
  return {matrix.values, matrix.rows, matrix.columns};
}

// A copy of a block on the diagonal.
class DiagonalBlock {
 public:
  DiagonalBlock(const Matrix& whole, std::int64_t first, std::int64_t order) : order_(order) {
    view_of(matrix()) = view_of(whole).block(first, first, order, order);
  }

  Matrix matrix() { return {values_.data(), order_, order_}; }

 private:
  std::array<double, block_order * block_order> values_;
  std::int64_t order_;
};

// With AVX2 it takes two thirds of Eigen's time up to order 8, and about the same from there on.
bool factor_block(const Matrix& matrix) {
  for (std::int64_t j = 0; j < matrix.rows; ++j) {
    double* const row = &at(matrix, j, 0);
    const double pivot = row[j] - dot(row, row, j);
    if (!(pivot > 0)) {
      return false;
    }
    row[j] = std::sqrt(pivot);
    const double inverse = 1 / row[j];
    for (std::int64_t i = j + 1; i < matrix.rows; ++i) {
      at(matrix, i, j) = (at(matrix, i, j) - dot(&at(matrix, i, 0), row, j)) * inverse;
      row[i] = 0;
    }
  }
  return true;
}

void reverse_block(const Matrix& root, const Matrix& adjoint) {
  std::array<double, block_order * block_order> values;
  const Matrix inner{values.data(), root.rows, root.rows};
  std::ranges::fill(elements(inner), 0);
  add_product(0.5, root, Form::transposed, adjoint, Form::plain, inner);
  mirror_lower(inner);
  solve_triangular(root, Form::transposed, inner);
  for (std::int64_t i = 0; i < root.rows; ++i) {
    for (std::int64_t j = 0; j < root.rows; ++j) {
      at(adjoint, i, j) = at(inner, j, i);
    }
  }
  solve_triangular(root, Form::transposed, adjoint);
}

// Leaves only the lower triangle, and only what matters of it.
void drop_negligible(const Matrix& matrix) {
  thread_local std::vector<double> scales;
  scales.resize(matrix.rows);
  for (std::int64_t i = 0; i < matrix.rows; ++i) {
    double* const row = &at(matrix, i, 0);
    scales[i] = std::sqrt(row[i]);
    const double* const others = scales.data();
    const double least = negligible_correlation * scales[i];
    for (std::int64_t j = 0; j < i; ++j) {
      row[j] = std::abs(row[j]) < least * others[j] ? 0 : row[j];
    }
    std::fill(row + i + 1, row + matrix.columns, 0);
  }
}

// How many rows below a block on the diagonal it takes to hold all that is not 0 in its columns.
std::int64_t height_below(const Matrix& matrix, std::int64_t first, std::int64_t order) {
  std::int64_t end = matrix.rows;
  while (end > first + order && all_zero({&at(matrix, end - 1, first), 1, order})) {
    --end;
  }
  return end - first - order;
}

}  // namespace

bool factor_cholesky(const Matrix& matrix) {
  if (matrix.rows <= block_order) {
    return factor_block(matrix);
  }
  drop_negligible(matrix);
  auto whole = view_of(matrix);
  for (std::int64_t first = 0; first < matrix.rows; first += block_order) {
    const std::int64_t order = std::min(block_order, matrix.rows - first);
    DiagonalBlock block(matrix, first, order);
    if (!factor_block(block.matrix())) {
      return false;
    }
    const auto root = view_of(block.matrix());
    whole.block(first, first, order, order) = root;
    const std::int64_t next = first + order;
    if (const std::int64_t height = height_below(matrix, first, order); height > 0) {
      auto below = whole.block(next, first, height, order);
      root.transpose().triangularView<Eigen::Upper>().solveInPlace<Eigen::OnTheRight>(below);
      whole.block(next, next, height, height).selfadjointView<Eigen::Lower>().rankUpdate(below, -1);
    }
  }
  return true;
}

// The steps of factor_cholesky, from the last to the first.
void reverse_cholesky(const Matrix& root, const Matrix& adjoint) {
  if (root.rows <= block_order) {
    reverse_block(root, adjoint);
    return;
  }
  auto whole = view_of(adjoint);
  for (std::int64_t first = (root.rows - 1) / block_order * block_order; first >= 0; first -= block_order) {
    const std::int64_t order = std::min(block_order, root.rows - first);
    const std::int64_t next = first + order;
    const std::int64_t rest = root.rows - next;
    DiagonalBlock root_block(root, first, order);
    DiagonalBlock block(adjoint, first, order);
    if (rest > 0) {
      const std::int64_t height = height_below(root, first, order);
      const auto root_below = view_of(root).block(next, first, height, order);
      auto below = whole.block(next, first, rest, order);
      below *= 0.5;
      below.noalias() -= whole.block(next, next, rest, height) * root_below;
      view_of(root_block.matrix()).triangularView<Eigen::Lower>().solveInPlace<Eigen::OnTheRight>(below);
      view_of(block.matrix()).noalias() -= 2 * below.topRows(height).transpose() * root_below;
      whole.block(first, next, order, rest) = below.transpose();
    }
    reverse_block(root_block.matrix(), block.matrix());
    whole.block(first, first, order, order) = view_of(block.matrix());
  }
}

}  // namespace reckon::native
