// Where chains begin.
#pragma once

#include "runtime/mcmc/sweep.h"

namespace reckon {

// The log density of the values on the unconstrained scale, whose coordinates it leaves in `position`.
double unconstrained_density(const SweepDesign& design, Walker& walker, Out position);

// Moves the walker to the best of many points, some from the prior and some from a box around the origin of
// the unconstrained scale. Throws the model's own explanation if none has a finite density.
void find_start(const SweepDesign& design, Walker& walker);

}  // namespace reckon
