// The insertion-order test (Fowlie, Handley and Su 2020): a fair birth is equally likely to take any rank
// among the living.
#pragma once

#include <cstddef>

#include "runtime/model.h"

namespace reckon::nested {

// The p-value of ranks that should be uniform between 0 and 1: Kolmogorov and Smirnov's, over the whole run
// and over each `window` of it, with Bonferroni's correction.
double insertion_p_value(In ranks, std::size_t window);

}  // namespace reckon::nested
