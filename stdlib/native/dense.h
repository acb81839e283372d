// The dense kernels under the matrix routines: plain loops for small matrices, Eigen for large ones.
#pragma once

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

// result += weight * a * b. At most one operand is transposed.
void add_product(double weight, const Matrix& a, Form a_form, const Matrix& b, Form b_form,
                 const Matrix& result);

// Replaces a symmetric matrix by its lower Cholesky factor; false if it is not positive definite.
bool factor_cholesky(const Matrix& matrix);

// Replaces `right` by lower^-1 right. It reads only the lower triangle.
void solve_triangular(const Matrix& lower, Form form, const Matrix& right);

// By LU with partial pivoting: replaces `right` by matrix^-1 right, and gives log |det matrix|.
double solve_general(const Matrix& matrix, Form form, const Matrix& right);

}  // namespace reckon::native
