// The routine for B-spline bases.
#pragma once

#include "stdlib/native/native.h"

namespace reckon::native {

inline constexpr int highest_spline_degree = 10;

// (points, knots): a row for each point. Each end knot is listed degree + 1 times, and the number of the
// result's columns tells the degree. Beyond the ends, each function follows its tangent. The knots are fixed.
void b_spline_forward(const Matrix* operands);
void b_spline_backward(const Matrix* operands, const Matrix* adjoints);

}  // namespace reckon::native
