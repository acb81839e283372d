#pragma once

#include "runtime/direct/mixture_fit.h"

namespace reckon::direct {

// Throws unless --grid suits the target.
void require_grid_fits(const Target& target);

// The midpoint rule on an even grid over the posterior's bulk. Its nodes are the result's weighted draws, and
// it fills in the summaries. Gives the evidence.
Estimate integrate_on_grid(const Target& target, const Pilot& pilot, Result& result);

}  // namespace reckon::direct
