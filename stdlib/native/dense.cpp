#include "stdlib/native/dense.h"

#include <Eigen/Cholesky>
#include <Eigen/Core>
#include <Eigen/LU>
#include <algorithm>
#include <cmath>
#include <map>

namespace reckon::native {
namespace {

// Up to this order, Eigen's blocking costs more than it saves.
constexpr std::int64_t small_order = 16;

// Eigen is column-major, so it sees each matrix transposed.
Eigen::Map<Eigen::MatrixXd> transpose_of(const Matrix& matrix) {
  return {matrix.values, matrix.columns, matrix.rows};
}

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

void add_multiple(double weight, const double* from, double* to, std::int64_t size) {
  for (std::int64_t i = 0; i < size; ++i) {
    to[i] += weight * from[i];
  }
}

void add_small_product(double weight, const Matrix& a, Form a_form, const Matrix& b, Form b_form,
                       const Matrix& result) {
  const std::int64_t inner = a_form == Form::plain ? a.columns : a.rows;
  for (std::int64_t i = 0; i < result.rows; ++i) {
    for (std::int64_t j = 0; j < result.columns; ++j) {
      double sum = 0;
      for (std::int64_t k = 0; k < inner; ++k) {
        sum += (a_form == Form::plain ? at(a, i, k) : at(a, k, i)) *
               (b_form == Form::plain ? at(b, k, j) : at(b, j, k));
      }
      at(result, i, j) += weight * sum;
    }
  }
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

bool factor_small_cholesky(const Matrix& matrix) {
  for (std::int64_t j = 0; j < matrix.rows; ++j) {
    const double* const row = &at(matrix, j, 0);
    const double pivot = row[j] - dot(row, row, j);
    if (!(pivot > 0)) {
      return false;
    }
    at(matrix, j, j) = std::sqrt(pivot);
    const double inverse = 1 / row[j];
    for (std::int64_t i = j + 1; i < matrix.rows; ++i) {
      at(matrix, i, j) = (at(matrix, i, j) - dot(&at(matrix, i, 0), row, j)) * inverse;
    }
  }
  return true;
}

}  // namespace

void add_product(double weight, const Matrix& a, Form a_form, const Matrix& b, Form b_form,
                 const Matrix& result) {
  if (std::max({a.rows, a.columns, b.rows, b.columns}) <= small_order / 2) {
    add_small_product(weight, a, a_form, b, b_form, result);
  } else if (a_form == Form::transposed) {
    transpose_of(result).noalias() += weight * transpose_of(b) * transpose_of(a).transpose();
  } else if (b_form == Form::transposed) {
    transpose_of(result).noalias() += weight * transpose_of(b).transpose() * transpose_of(a);
  } else {
    transpose_of(result).noalias() += weight * transpose_of(b) * transpose_of(a);
  }
}

bool factor_cholesky(const Matrix& matrix) {
  const bool small = matrix.rows <= 2 * small_order;
  if (small) {
    if (!factor_small_cholesky(matrix)) {
      return false;
    }
  } else {
    auto in_place = transpose_of(matrix);
    if (Eigen::LLT<Eigen::Ref<Eigen::MatrixXd>>(in_place).info() != Eigen::Success) {
      return false;
    }
  }
  for (std::int64_t i = 0; i < matrix.rows; ++i) {
    for (std::int64_t j = i + 1; j < matrix.rows; ++j) {
      if (!small) {
        at(matrix, j, i) = at(matrix, i, j);  // Eigen's lower triangle is our upper one.
      }
      at(matrix, i, j) = 0;
    }
  }
  return true;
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
