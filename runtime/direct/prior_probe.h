// Mass that has no peak, such as the plateau where a mixture's component is empty, shows in draws from the
// prior.
#pragma once

#include <functional>

#include "runtime/direct/results.h"
#include "runtime/support/log_sums.h"

namespace reckon::direct {

struct MissedMass {
  double log_mass = log_zero;                  // An unbiased estimate of the evidence that lies there.
  std::vector<std::vector<double>> positions;  // Of the draws that count, from the likeliest down.
};

// Of the positions for which `is_missed` holds. It finds nothing if the prior cannot be drawn from.
MissedMass probe_from_prior(const Target& target, const std::function<bool(In position)>& is_missed);

}  // namespace reckon::direct
