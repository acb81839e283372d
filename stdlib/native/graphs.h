// Routines on a graph, for intrinsic autoregressions. `edges` has a row for each pair of neighbours, listed
// once; nodes count from 1.
#pragma once

#include "stdlib/native/native.h"

namespace reckon::native {

// (edges): the connected component of each node, counted from 1; or 0 for a node without neighbours.
void components_forward(const Matrix* operands);

// (edges, components): the log of the product of the Laplacian's eigenvalues that are not 0.
void laplacian_log_determinant_forward(const Matrix* operands);

// (edges, components, normals): the linear map from standard normals, one for each node less one for each
// component, to a field that has the Laplacian as its precision and adds up to 0 in each component. A node
// without neighbours is a standard normal.
void intrinsic_field_forward(const Matrix* operands);
void intrinsic_field_backward(const Matrix* operands, const Matrix* adjoints);

}  // namespace reckon::native
