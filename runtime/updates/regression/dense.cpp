#include "runtime/updates/regression/dense.h"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cmath>

#include "runtime/support/numerics/pack.h"

namespace reckon::regression {
namespace {

using MatrixView = Eigen::Map<Eigen::MatrixXd>;
using ConstMatrixView = Eigen::Map<const Eigen::MatrixXd>;

ConstMatrixView view(In matrix, std::size_t rows) {
  return {matrix.data(), static_cast<Eigen::Index>(rows), static_cast<Eigen::Index>(matrix.size() / rows)};
}

MatrixView square_view(Out matrix, std::size_t size) {
  return {matrix.data(), static_cast<Eigen::Index>(size), static_cast<Eigen::Index>(size)};
}

void add_multiple(double factor, const double* from, double* to, std::size_t count) {
#pragma omp simd
  for (std::size_t i = 0; i < count; ++i) {
    to[i] += factor * from[i];
  }
}

}  // namespace

void add_product(In matrix, In x, double factor, Out result) {
  const std::size_t rows = result.size();
  std::size_t column = 0;
  // Four columns at a time spare most of the traffic to the result.
  for (; column + 4 <= x.size(); column += 4) {
    const double* from = matrix.data() + column * rows;
    const Pack weights = factor * Pack{x[column], x[column + 1], x[column + 2], x[column + 3]};
#pragma omp simd
    for (std::size_t i = 0; i < rows; ++i) {
      result[i] += weights[0] * from[i] + weights[1] * from[i + rows] + weights[2] * from[i + 2 * rows] +
                   weights[3] * from[i + 3 * rows];
    }
  }
  for (; column < x.size(); ++column) {
    add_multiple(factor * x[column], matrix.data() + column * rows, result.data(), rows);
  }
}

void transposed_product(In matrix, In x, Out result) {
  for (std::size_t column = 0; column < result.size(); ++column) {
    result[column] = dot(matrix.data() + column * x.size(), x.data(), x.size());
  }
}

Vector gram_matrix(In matrix, std::size_t rows) {
  const std::size_t size = matrix.size() / rows;
  Vector gram(size * size);
  square_view(gram, size).selfadjointView<Eigen::Lower>().rankUpdate(view(matrix, rows).transpose());
  for (std::size_t column = 0; column < size; ++column) {
    for (std::size_t row = 0; row < column; ++row) {
      gram[column * size + row] = gram[row * size + column];
    }
  }
  return gram;
}

void outer_gram_matrix(In matrix, std::size_t rows, Out result) {
  std::ranges::fill(result, 0);
  square_view(result, rows).selfadjointView<Eigen::Lower>().rankUpdate(view(matrix, rows));
}

bool factorize(Out matrix, std::size_t size) {
  MatrixView entries = square_view(matrix, size);
  const Eigen::LLT<Eigen::Ref<Eigen::MatrixXd>> cholesky(entries);
  return cholesky.info() == Eigen::Success && entries.diagonal().allFinite();
}

void solve_lower(In factor, Out x) {
  for (std::size_t k = 0, size = x.size(); k < size; ++k) {
    const double* diagonal = &factor[k * size + k];
    x[k] /= *diagonal;
    add_multiple(-x[k], diagonal + 1, &x[k] + 1, size - k - 1);
  }
}

void solve_upper(In factor, Out x) {
  for (std::size_t size = x.size(), k = size; k-- > 0;) {
    const double* diagonal = &factor[k * size + k];
    x[k] = (x[k] - dot(diagonal + 1, &x[k] + 1, size - k - 1)) / *diagonal;
  }
}

// By modified Gram-Schmidt, whose R is as accurate as Householder's (Björck and Paige 1992).
Vector triangular_factor(Vector matrix, std::size_t rows) {
  const std::size_t size = matrix.size() / rows;
  Vector triangle(size * size);
  for (std::size_t k = 0; k < size; ++k) {
    const double* pivot = &matrix[k * rows];
    const double length = std::sqrt(dot(pivot, pivot, rows));
    triangle[k * size + k] = length;
    for (std::size_t column = k + 1; column < size && length > 0; ++column) {
      const double along = dot(pivot, &matrix[column * rows], rows) / length;
      triangle[column * size + k] = along;
      add_multiple(-along / length, pivot, &matrix[column * rows], rows);
    }
  }
  return triangle;
}

Eigensystem eigensystem(Vector symmetric, std::size_t size) {
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(view(symmetric, size));
  if (solver.info() != Eigen::Success) {
    return {};
  }
  std::copy_n(solver.eigenvectors().data(), symmetric.size(), symmetric.begin());
  return {{solver.eigenvalues().begin(), solver.eigenvalues().end()}, std::move(symmetric)};
}

}  // namespace reckon::regression
