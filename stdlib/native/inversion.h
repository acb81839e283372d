// Quantiles of continuous families, from their tails.
#pragma once

#include <algorithm>
#include <cmath>

#include "stdlib/native/families.h"

namespace reckon::native {

// Halley's method on the log of the smaller tail, which is nearly straight far out. It bisects when a step
// leaves the bracket or fails to shrink.
template <class Family>
double invert(const Family& family, Tails target, double x, double low = -infinity, double high = infinity) {
  if (std::isnan(target.lower + target.upper + family.log_density(0))) {
    return not_a_number;
  }
  if (target.lower == -infinity || target.upper == -infinity) {
    return target.lower == -infinity ? low : high;
  }
  const bool lower = target.lower < target.upper;
  double last_step = infinity;
  for (int iteration = 0; iteration < 200; ++iteration) {
    const Tails tails = family.tails(x);
    const double excess = lower ? tails.lower - target.lower : target.upper - tails.upper;
    (excess > 0 ? high : low) = x;
    const double slope = std::exp(family.log_density(x) - (lower ? tails.lower : tails.upper));
    const double bend = 0.5 * excess * (family.log_density_slope(x) / slope + (lower ? -1 : 1));
    double step = -excess / slope / (std::abs(bend) < 0.5 ? 1 - bend : 1);
    if ((std::abs(excess) < 1e-5 && std::abs(bend) < 1e-5) || x + step == x) {
      return std::isfinite(step) ? x + step : x;
    }
    const bool inside = x + step > low && x + step < high;
    if (std::isfinite(high - low)) {
      step = inside && std::abs(step) < 0.5 * last_step ? step : low + (high - low) / 2 - x;
    } else if (const double reach = 2 + std::abs(x); !(std::abs(step) < reach)) {
      step = excess > 0 ? -reach : reach;
    }
    if (x + step == x) {
      break;
    }
    x += step;
    last_step = std::abs(step);
  }
  return x;
}

}  // namespace reckon::native
