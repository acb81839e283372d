// Dense linear algebra for the updates of a regression. Matrices are stored column by column.
#pragma once

#include <vector>

#include "runtime/model.h"

namespace reckon::regression {

using Vector = std::vector<double>;

// result += factor * A x, and result = A' x. The sizes of the vectors give A's shape.
void add_product(In matrix, In x, double factor, Out result);
void transposed_product(In matrix, In x, Out result);

// A' A, and the lower triangle of A A'.
Vector gram_matrix(In matrix, std::size_t rows);
void outer_gram_matrix(In matrix, std::size_t rows, Out result);

// Replaces the lower triangle by its Cholesky factor L. False unless the matrix is positive definite.
bool factorize(Out matrix, std::size_t size);
void solve_lower(In factor, Out x);  // x = L \ x
void solve_upper(In factor, Out x);  // x = L' \ x

// The square R of a QR factorisation.
Vector triangular_factor(Vector matrix, std::size_t rows);

struct Eigensystem {
  Vector values;  // Ascending. Empty if they could not be found.
  Vector vectors;
};

Eigensystem eigensystem(Vector symmetric, std::size_t size);

}  // namespace reckon::regression
