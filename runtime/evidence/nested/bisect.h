#pragma once

#include <array>

#include "runtime/evidence/nested/ellipsoids.h"

namespace reckon::nested {

double squared_gap(In a, In b);

// Two clusters by k-means, the larger first. The other is empty if the points coincide.
std::array<Rows, 2> bisect(const Table& points, const Rows& rows);

}  // namespace reckon::nested
