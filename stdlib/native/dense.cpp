#include "stdlib/native/dense.h"

#include <Eigen/Core>
#include <Eigen/LU>
#include <cmath>
#include <map>

namespace reckon::native {
namespace {

// Up to this order, plain loops beat Eigen, which sets up its blocks first. With AVX2, a triangular solve of
// order 3 takes 35 ns against Eigen's 105, and at order 16 the two are level.
constexpr std::int64_t small_order = 16;

// Eigen is column-major, so it sees each matrix transposed.
Eigen::Map<Eigen::MatrixXd> transpose_of(const Matrix& matrix) {
  return {matrix.values, matrix.columns, matrix.rows};
}

void solve_triangular_by_rows(const Matrix& lower, Form form, const Matrix& right) {
  const std::int64_t width = right.columns;
  for (std::int64_t step = 0; step < lower.rows; ++step) {
    const std::int64_t i = form == Form::plain ? step : lower.rows - 1 - step;
    double* const row = &at(right, i, 0);
    if (form == Form::plain && width == 1) {
      *row -= dot(&at(lower, i, 0), right.values, i);
    } else if (form == Form::plain) {
      for (std::int64_t k = 0; k < i; ++k) {
        add_multiple(-at(lower, i, k), &at(right, k, 0), row, width);
      }
    }
    const double inverse = 1 / at(lower, i, i);
    for (std::int64_t j = 0; j < width; ++j) {
      row[j] *= inverse;
    }
    if (form == Form::transposed && width == 1) {
      add_multiple(-*row, &at(lower, i, 0), right.values, i);
    } else if (form == Form::transposed) {
      for (std::int64_t k = 0; k < i; ++k) {
        add_multiple(-at(lower, i, k), row, &at(right, k, 0), width);
      }
    }
  }
}

}  // namespace

double dot(const double* a, const double* b, std::int64_t size) {
  if (size > small_order) {
    using Vector = Eigen::Map<const Eigen::VectorXd>;
    return Vector(a, size).dot(Vector(b, size));
  }
  double sum = 0;
  for (std::int64_t i = 0; i < size; ++i) {
    sum += a[i] * b[i];
  }
  return sum;
}

void add_product(double weight, const Matrix& a, Form a_form, const Matrix& b, Form b_form,
                 const Matrix& result) {
  if (a_form == Form::transposed) {
    transpose_of(result).noalias() += weight * transpose_of(b) * transpose_of(a).transpose();
  } else if (b_form == Form::transposed) {
    transpose_of(result).noalias() += weight * transpose_of(b).transpose() * transpose_of(a);
  } else {
    transpose_of(result).noalias() += weight * transpose_of(b) * transpose_of(a);
  }
}

void solve_triangular(const Matrix& lower, Form form, const Matrix& right) {
  if (lower.rows <= small_order || right.columns == 1) {
    solve_triangular_by_rows(lower, form, right);
    return;
  }
  const auto upper = transpose_of(lower);
  if (form == Form::plain) {
    upper.triangularView<Eigen::Upper>().solveInPlace<Eigen::OnTheRight>(transpose_of(right));
  } else {
    upper.transpose().triangularView<Eigen::Lower>().solveInPlace<Eigen::OnTheRight>(transpose_of(right));
  }
}

double solve_general(const Matrix& matrix, Form form, const Matrix& right) {
  struct Workspace {
    Eigen::MatrixXd operand;
    Eigen::PartialPivLU<Eigen::MatrixXd> factors;
    Eigen::MatrixXd right;
    Eigen::MatrixXd solution;
  };
  // One for each shape, so that none is ever resized.
  thread_local std::map<std::pair<std::int64_t, std::int64_t>, Workspace> workspaces;
  Workspace& work = workspaces[{right.rows, right.columns}];
  work.operand = transpose_of(matrix);
  if (form == Form::plain) {
    work.operand.transposeInPlace();
  }
  work.factors.compute(work.operand);
  if (right.columns > 0) {
    work.right = transpose_of(right).transpose();
    work.solution = work.factors.solve(work.right);
    transpose_of(right) = work.solution.transpose();
  }
  double log_determinant = 0;
  for (std::int64_t i = 0; i < matrix.rows; ++i) {
    log_determinant += std::log(std::abs(work.factors.matrixLU()(i, i)));
  }
  return log_determinant;
}

}  // namespace reckon::native
