// Built-in functions of whole arrays.
#pragma once

#include "compiler/front/lower/array_functions/call.h"

namespace reckon::front {

// vectors.cpp
Value lower_argmax(const Call& call);
Value lower_argmin(const Call& call);
Value lower_rank(const Call& call);
Value lower_concatenate(const Call& call);

// designs.cpp: the matrices that regressions and Gaussian processes are built on.
Value lower_indicators(const Call& call);
Value lower_spline_knots(const Call& call);
Value lower_b_spline(const Call& call);
Value lower_distances(const Call& call);

// graphs.cpp: what the library's `icar` asks about a graph. See stdlib/native/graphs.h.
Value lower_edges(const Call& call);
Value lower_components(const Call& call);
Value lower_laplacian_log_determinant(const Call& call);
Value lower_intrinsic_field(const Call& call);

}  // namespace reckon::front
