// The dense kernels under the matrix routines: Eigen, and plain loops where they are quicker.
#pragma once

#include <algorithm>

#include "stdlib/native/native.h"

namespace reckon::native {

// Whether an operand is used as it is, or transposed.
enum class Form { plain, transposed };

inline double& at(const Matrix& matrix, std::int64_t row, std::int64_t column) {
  return matrix.values[row * matrix.columns + column];
}

inline std::span<double> elements(const Matrix& matrix) {
  return {matrix.values, static_cast<std::size_t>(matrix.rows * matrix.columns)};
}

inline bool all_zero(const Matrix& matrix) {
  return std::ranges::all_of(elements(matrix), [](double value) { return value == 0; });
}

// Copies the lower triangle to the upper.
inline void mirror_lower(const Matrix& matrix) {
  for (std::int64_t i = 0; i < matrix.rows; ++i) {
    for (std::int64_t j = 0; j < i; ++j) {
      at(matrix, j, i) = at(matrix, i, j);
    }
  }
}

inline void add_multiple(double weight, const double* from, double* to, std::int64_t size) {
  for (std::int64_t i = 0; i < size; ++i) {
    to[i] += weight * from[i];
  }
}

double dot(const double* a, const double* b, std::int64_t size);

// result += weight * a * b. At most one operand is transposed.
void add_product(double weight, const Matrix& a, Form a_form, const Matrix& b, Form b_form,
                 const Matrix& result);

// Replaces `right` by lower^-1 right. It reads only the lower triangle.
void solve_triangular(const Matrix& lower, Form form, const Matrix& right);

// By LU with partial pivoting: replaces `right` by matrix^-1 right, and gives log |det matrix|.
double solve_general(const Matrix& matrix, Form form, const Matrix& right);

}  // namespace reckon::native
