// Quantiles and credible intervals of sorted draws.
#pragma once

#include "runtime/result.h"

namespace reckon {

// R's default, type 7.
double sorted_quantile(In sorted, double probability);

// Each fills in the median and both kinds of interval. The weights follow the sorted draws and sum to 1.
void find_intervals(In sorted, double level, Summary& summary);
void find_intervals(In sorted, In weights, double level, Summary& summary);

}  // namespace reckon
