#pragma once

#include <vector>

#include "runtime/model.h"

namespace reckon {

// For each lag below `length`, the sum of x[t] * x[t + lag] over series of that length laid end to end.
std::vector<double> lagged_products(In series, std::size_t length);

}  // namespace reckon
