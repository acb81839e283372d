// The matrix routines and their adjoints (Giles 2008).
#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "stdlib/native/cholesky.h"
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

// It counts, rather than stop at the first, so that it runs in vector code.
bool all_finite(const Matrix& matrix) {
  return std::ranges::count_if(elements(matrix), [](double value) { return !std::isfinite(value); }) == 0;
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

// A covariance's inverse is the derivative of its log determinant. From this order on, that is the quicker
// way to it: it takes a third of the steps of two triangular solves.
constexpr std::int64_t large_order = 64;

void invert_into(const Matrix& result, const Matrix& matrix, Form form) {
  fill(result, 0);
  if (matrix.rows >= large_order && all_finite(matrix) && is_symmetric(matrix, 1e-15)) {
    if (const Matrix root = copy_of(Slot::factor, matrix); factor_cholesky(root)) {
      for (std::int64_t i = 0; i < result.rows; ++i) {
        at(result, i, i) = 2 / at(root, i, i);
      }
      reverse_cholesky(root, result);
      return;
    }
  }
  for (std::int64_t i = 0; i < result.rows; ++i) {
    at(result, i, i) = 1;
  }
  solve_any(matrix, form, result);
}

void cholesky_forward(const Matrix* operands) {
  const Matrix& root = operands[1];
  assign(root, operands[0]);
  if (!all_finite(root) || !is_symmetric(root, 1e-8) || !factor_cholesky(root)) {
    fill(root, not_a_number);
  }
}

void cholesky_backward(const Matrix* operands, const Matrix* adjoints) {
  const Matrix pulled = copy_of(Slot::first, adjoints[1]);
  reverse_cholesky(operands[1], pulled);
  accumulate(adjoints[0], pulled);
}

// From a lower triangle, the matrix that it is the Cholesky factor of.
void covariance_from_root_forward(const Matrix* operands) {
  fill(operands[1], 0);
  add_product(1, operands[0], Form::plain, operands[0], Form::transposed, operands[1]);
  mirror_lower(operands[1]);
}

// The root's rows have length 1, so the diagonal is 1 but for rounding.
void correlation_from_root_forward(const Matrix* operands) {
  covariance_from_root_forward(operands);
  for (std::int64_t i = 0; i < operands[1].rows; ++i) {
    at(operands[1], i, i) = 1;
  }
}

void from_root_backward(const Matrix* operands, const Matrix* adjoints) {
  add_product(1, adjoints[1], Form::plain, operands[0], Form::plain, adjoints[0]);
  add_product(1, adjoints[1], Form::transposed, operands[0], Form::plain, adjoints[0]);
}

// The Cholesky factor of a correlation matrix. One argument lists its partial correlations p row by row,
// and the other sqrt(1 - p^2), which the caller can compute without cancellation.
void correlation_root_forward(const Matrix* operands) {
  const double* partial = operands[0].values;
  const double* remainder = operands[1].values;
  const Matrix& root = operands[2];
  fill(root, 0);
  for (std::int64_t i = 0; i < root.rows; partial += i, remainder += i, ++i) {
    double left = 1;
    for (std::int64_t j = 0; j < i; ++j) {
      at(root, i, j) = left * partial[j];
      left *= remainder[j];
    }
    at(root, i, i) = left;
  }
}

void correlation_root_backward(const Matrix* operands, const Matrix* adjoints) {
  const Matrix& pushed = adjoints[2];
  double* const left = scratch(Slot::first, pushed.rows, 1).values;
  left[0] = 1;
  for (std::int64_t i = 1, first = 0; i < pushed.rows; first += i, ++i) {
    const double* const partial = operands[0].values + first;
    const double* const remainder = operands[1].values + first;
    for (std::int64_t j = 1; j < i; ++j) {
      left[j] = left[j - 1] * remainder[j - 1];
    }
    double of_left = at(pushed, i, i);
    for (std::int64_t j = i - 1; j >= 0; --j) {
      if (adjoints[0].values != nullptr) {
        adjoints[0].values[first + j] += at(pushed, i, j) * left[j];
      }
      if (adjoints[1].values != nullptr) {
        adjoints[1].values[first + j] += of_left * left[j];
      }
      of_left = of_left * remainder[j] + at(pushed, i, j) * partial[j];
    }
  }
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
  if (pulled.columns == 1) {
    for (std::int64_t i = 0; i < lower.rows; ++i) {
      add_multiple(-pulled.values[i], operands[2].values, &at(adjoints[0], i, 0), i + 1);
    }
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
      Routine{"covariance_from_root", 1, covariance_from_root_forward,
              backward_if_needed<1, from_root_backward>},
      Routine{"correlation_from_root", 1, correlation_from_root_forward,
              backward_if_needed<1, from_root_backward>},
      Routine{"correlation_root", 2, correlation_root_forward,
              backward_if_needed<2, correlation_root_backward>},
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
