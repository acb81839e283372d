// Splits a cloud of points in two.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "runtime/result.h"

namespace reckon::nested {

using Rows = std::vector<std::uint32_t>;

double squared_gap(In a, In b);

// Two clusters by k-means, the larger first. The other is empty if the points coincide.
std::array<Rows, 2> bisect(const Table& points, const Rows& rows);

}  // namespace reckon::nested
