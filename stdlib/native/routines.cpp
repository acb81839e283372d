// The matrix routines and their adjoints (Giles 2008; Murray 2016 for Cholesky's).
#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "stdlib/native/dense.h"
#include "stdlib/native/elimination.h"
#include "stdlib/native/graphs.h"
#include "stdlib/native/solvers/solvers.h"
#include "stdlib/native/special.h"
#include "stdlib/native/splines.h"

namespace reckon::native {
namespace {

// Storage that only grows. A caller and its callees use different slots.
enum class Slot { factor, first, second };

Matrix scratch(Slot slot, std::int64_t rows, std::int64_t columns) {
  thread_local std::array<std::vector<double>, 3> slots;
  std::vector<double>& storage = slots[static_cast<std::size_t>(slot)];
  storage.resize(std::max(storage.size(), static_cast<std::size_t>(rows * columns)));
  return {storage.data(), rows, columns};
}

void fill(const Matrix& matrix, double value) {
  std::ranges::fill(elements(matrix), value);
}

Matrix zeros(Slot slot, std::int64_t rows, std::int64_t columns) {
  const Matrix matrix = scratch(slot, rows, columns);
  fill(matrix, 0);
  return matrix;
}

void assign(const Matrix& to, const Matrix& from) {
  std::ranges::copy(elements(from), to.values);
}

Matrix copy_of(Slot slot, const Matrix& matrix) {
  const Matrix copy = scratch(slot, matrix.rows, matrix.columns);
  assign(copy, matrix);
  return copy;
}

void accumulate(const Matrix& total, const Matrix& part) {
  for (std::size_t i = 0; i < elements(total).size(); ++i) {
    total.values[i] += part.values[i];
  }
}

bool all_zero(const Matrix& matrix) {
  return std::ranges::all_of(elements(matrix), [](double value) { return value == 0; });
}

bool all_finite(const Matrix& matrix) {
  return std::ranges::all_of(elements(matrix), [](double value) { return std::isfinite(value); });
}

// To within `tolerance` on the scale of a correlation.
bool is_symmetric(const Matrix& matrix, double tolerance) {
  for (std::int64_t i = 0; i < matrix.rows; ++i) {
    for (std::int64_t j = 0; j < i; ++j) {
      const double gap = std::abs(at(matrix, i, j) - at(matrix, j, i));
      if (gap != 0 && !(gap <= tolerance * std::sqrt(at(matrix, i, i)) * std::sqrt(at(matrix, j, j)))) {
        return false;
      }
    }
  }
  return true;
}

// Of a symmetric matrix that has no Cholesky factor: whether it is a covariance that rounding has made
// singular. Its inverse would be noise, of either sign.
bool is_barely_indefinite(const Matrix& matrix) {
  const Matrix nudged = copy_of(Slot::factor, matrix);
  for (std::int64_t i = 0; i < nudged.rows; ++i) {
    at(nudged, i, i) *= 1 + 1e-13;
  }
  return factor_cholesky(nudged);
}

// Replaces `right` by matrix^-1 right, or by NaN, and gives log |det matrix|. Most matrices here are
// covariances, so it tries Cholesky first.
double solve_any(const Matrix& matrix, Form form, const Matrix& right) {
  double log_determinant = 0;
  const Matrix root = copy_of(Slot::factor, matrix);
  const bool symmetric = is_symmetric(matrix, 1e-15);
  if (symmetric && factor_cholesky(root)) {
    if (right.columns > 0) {
      solve_triangular(root, Form::plain, right);
      solve_triangular(root, Form::transposed, right);
    }
    for (std::int64_t i = 0; i < root.rows; ++i) {
      log_determinant += 2 * std::log(at(root, i, i));
    }
  } else {
    log_determinant = solve_general(matrix, form, right);
    if (symmetric && right.columns > 0 && is_barely_indefinite(matrix)) {
      fill(right, not_a_number);
    }
  }
  if (!std::isfinite(log_determinant)) {
    fill(right, not_a_number);
  }
  return log_determinant;
}

void invert_into(const Matrix& result, const Matrix& matrix, Form form) {
  fill(result, 0);
  for (std::int64_t i = 0; i < result.rows; ++i) {
    at(result, i, i) = 1;
  }
  solve_any(matrix, form, result);
}

void transpose_in_place(const Matrix& matrix) {
  for (std::int64_t i = 0; i < matrix.rows; ++i) {
    for (std::int64_t j = 0; j < i; ++j) {
      std::swap(at(matrix, i, j), at(matrix, j, i));
    }
  }
}

void cholesky_forward(const Matrix* operands) {
  const Matrix& root = operands[1];
  assign(root, operands[0]);
  if (!all_finite(root) || !is_symmetric(root, 1e-8) || !factor_cholesky(root)) {
    fill(root, not_a_number);
  }
}

// The argument is symmetric, so each pair of its elements shares one adjoint equally.
void cholesky_backward(const Matrix* operands, const Matrix* adjoints) {
  const Matrix& root = operands[1];
  const Matrix inner = zeros(Slot::first, root.rows, root.rows);
  add_product(0.5, root, Form::transposed, adjoints[1], Form::plain, inner);
  for (std::int64_t i = 0; i < root.rows; ++i) {
    for (std::int64_t j = 0; j < i; ++j) {
      at(inner, j, i) = at(inner, i, j);
    }
  }
  solve_triangular(root, Form::transposed, inner);
  transpose_in_place(inner);
  solve_triangular(root, Form::transposed, inner);
  accumulate(adjoints[0], inner);
}

void solve_lower_forward(const Matrix* operands) {
  assign(operands[2], operands[1]);
  solve_triangular(operands[0], Form::plain, operands[2]);
}

void solve_lower_backward(const Matrix* operands, const Matrix* adjoints) {
  const Matrix& lower = operands[0];
  const Matrix pulled = copy_of(Slot::first, adjoints[2]);
  solve_triangular(lower, Form::transposed, pulled);
  if (adjoints[1].values != nullptr) {
    accumulate(adjoints[1], pulled);
  }
  if (adjoints[0].values == nullptr) {
    return;
  }
  const Matrix outer = zeros(Slot::second, lower.rows, lower.rows);
  add_product(-1, pulled, Form::plain, operands[2], Form::transposed, outer);
  for (std::int64_t i = 0; i < lower.rows; ++i) {
    for (std::int64_t j = 0; j <= i; ++j) {
      at(adjoints[0], i, j) += at(outer, i, j);
    }
  }
}

void solve_forward(const Matrix* operands) {
  assign(operands[2], operands[1]);
  solve_any(operands[0], Form::plain, operands[2]);
}

void solve_backward(const Matrix* operands, const Matrix* adjoints) {
  const Matrix pulled = copy_of(Slot::first, adjoints[2]);
  solve_any(operands[0], Form::transposed, pulled);
  if (adjoints[1].values != nullptr) {
    accumulate(adjoints[1], pulled);
  }
  if (adjoints[0].values != nullptr) {
    add_product(-1, pulled, Form::plain, operands[2], Form::transposed, adjoints[0]);
  }
}

void inverse_forward(const Matrix* operands) {
  invert_into(operands[1], operands[0], Form::plain);
}

void inverse_backward(const Matrix* operands, const Matrix* adjoints) {
  const Matrix& inverse = operands[1];
  const Matrix half = zeros(Slot::first, inverse.rows, inverse.rows);
  add_product(1, inverse, Form::transposed, adjoints[1], Form::plain, half);
  add_product(-1, half, Form::plain, inverse, Form::transposed, adjoints[0]);
}

// Of the determinant's absolute value.
void log_determinant_forward(const Matrix* operands) {
  *operands[1].values = solve_any(operands[0], Form::plain, {nullptr, operands[0].rows, 0});
}

void log_determinant_backward(const Matrix* operands, const Matrix* adjoints) {
  const Matrix inverse = scratch(Slot::first, operands[0].rows, operands[0].rows);
  invert_into(inverse, operands[0], Form::transposed);
  for (double& element : elements(inverse)) {
    element *= *adjoints[1].values;
  }
  accumulate(adjoints[0], inverse);
}

void multiply_forward(const Matrix* operands) {
  fill(operands[2], 0);
  add_product(1, operands[0], Form::plain, operands[1], Form::plain, operands[2]);
}

void multiply_backward(const Matrix* operands, const Matrix* adjoints) {
  if (adjoints[0].values != nullptr) {
    add_product(1, adjoints[2], Form::plain, operands[1], Form::transposed, adjoints[0]);
  }
  if (adjoints[1].values != nullptr) {
    add_product(1, operands[0], Form::transposed, adjoints[2], Form::plain, adjoints[1]);
  }
}

bool has_nan(const Matrix& matrix) {
  return std::ranges::any_of(elements(matrix), [](double value) { return std::isnan(value); });
}

void sort_forward(const Matrix* operands) {
  if (has_nan(operands[0])) {
    fill(operands[1], not_a_number);
    return;
  }
  assign(operands[1], operands[0]);
  std::ranges::sort(elements(operands[1]));
}

void sort_backward(const Matrix* operands, const Matrix* adjoints) {
  if (has_nan(operands[0])) {
    fill(adjoints[0], not_a_number);
    return;
  }
  thread_local std::vector<std::size_t> order;
  order.resize(elements(operands[0]).size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](std::size_t i) { return operands[0].values[i]; });
  for (std::size_t rank = 0; rank < order.size(); ++rank) {
    adjoints[0].values[order[rank]] += adjoints[1].values[rank];
  }
}

// For each element of the first vector, 1 plus the number of smaller ones in the second.
void rank_forward(const Matrix* operands) {
  if (has_nan(operands[0]) || has_nan(operands[1])) {
    fill(operands[2], not_a_number);
    return;
  }
  const std::span<double> sorted = elements(copy_of(Slot::first, operands[1]));
  std::ranges::sort(sorted);
  std::ranges::transform(elements(operands[0]), operands[2].values, [&](double value) {
    return static_cast<double>(std::ranges::lower_bound(sorted, value) - sorted.begin() + 1);
  });
}

// Of a routine whose arguments are data, or whose results are whole.
void no_slope(const Matrix* /*operands*/, const Matrix* /*adjoints*/) {}

// Runs `Backward` only if it has something to add, and somewhere to add it.
template <int Arity, auto Backward>
void backward_if_needed(const Matrix* operands, const Matrix* adjoints) {
  const bool wanted = adjoints[0].values != nullptr || adjoints[Arity - 1].values != nullptr;
  if (wanted && !all_zero(adjoints[Arity])) {
    Backward(operands, adjoints);
  }
}

}  // namespace

const Routine* find_routine(std::string_view name) {
  static constexpr std::array routines = {
      Routine{"cholesky", 1, cholesky_forward, backward_if_needed<1, cholesky_backward>},
      Routine{"solve_lower", 2, solve_lower_forward, backward_if_needed<2, solve_lower_backward>},
      Routine{"solve", 2, solve_forward, backward_if_needed<2, solve_backward>},
      Routine{"inverse", 1, inverse_forward, backward_if_needed<1, inverse_backward>},
      Routine{"log_determinant", 1, log_determinant_forward, backward_if_needed<1, log_determinant_backward>},
      Routine{"multiply", 2, multiply_forward, backward_if_needed<2, multiply_backward>},
      Routine{"sort", 1, sort_forward, backward_if_needed<1, sort_backward>},
      Routine{"rank", 2, rank_forward, no_slope},
      Routine{"b_spline", 2, b_spline_forward, backward_if_needed<2, b_spline_backward>},
      Routine{"components", 1, components_forward, no_slope},
      Routine{"laplacian_log_determinant", 2, laplacian_log_determinant_forward, no_slope},
      Routine{"intrinsic_field", 3, intrinsic_field_forward, backward_if_needed<3, intrinsic_field_backward>},
      Routine{"eliminate", 1, elimination::forward, elimination::backward},
  };
  const auto* const found = std::ranges::find(routines, name, &Routine::name);
  return found == routines.end() ? find_solver(name) : &*found;
}

}  // namespace reckon::native
