// The inverse temperatures, from 0 to 1 (Syed et al. 2022).
#pragma once

#include <vector>

#include "runtime/model.h"

namespace reckon {

// Geometric, from where the likelihood begins to matter beside the prior. The log likelihoods are of prior
// draws.
std::vector<double> first_ladder(std::vector<double> log_likelihoods, std::size_t dimension);

// About twice as many rungs as the sum of the rates at which swaps are rejected, spaced to make the rates
// equal.
std::vector<double> balanced_ladder(In betas, In rejection_rates);

}  // namespace reckon
