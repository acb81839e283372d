// Pareto-smoothed importance sampling (Vehtari et al. 2024), as R's loo::psis computes it.
#pragma once

#include "runtime/model.h"

namespace reckon {

// Above this shape, importance sampling is not to be believed.
inline constexpr double pareto_k_limit = 0.7;

// Replaces the largest log weights by the quantiles of a generalised Pareto fitted to them, and gives its
// shape k. The weights keep their scale; -inf is allowed, NaN is not. Where there is no tail to fit (fewer
// than 21 draws, or ties among the largest) it changes nothing and gives infinity. `relative_efficiency` is
// ESS over the number of draws.
double pareto_smooth(Out log_weights, double relative_efficiency = 1);

}  // namespace reckon
