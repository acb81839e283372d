// The Cholesky factor and its adjoint, for matrices of any size.
#pragma once

#include "stdlib/native/native.h"

namespace reckon::native {

// Replaces a symmetric matrix by its lower Cholesky factor; false if it is not positive definite. It reads
// only the lower triangle.
bool factor_cholesky(const Matrix& matrix);

// Replaces the adjoint of the factor `root` by that of the matrix, at the cost of one inverse. The matrix is
// symmetric, so each pair of its elements shares one adjoint equally.
void reverse_cholesky(const Matrix& root, const Matrix& adjoint);

}  // namespace reckon::native
