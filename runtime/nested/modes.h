// The separate peaks of a posterior.
#pragma once

#include <vector>

#include "runtime/nested/constrained_sampler.h"
#include "runtime/nested/shrinkage.h"

namespace reckon::nested {

// Ellipsoids are laid around a sample of the posterior. Those that overlap deeply, or have no valley of the
// likelihood between them, form a mode. `draws` has a row for each of the last deaths. The heaviest mode
// comes first.
std::vector<Mode> find_modes(const Model& model, const Population& population, const Quadrature& quadrature,
                             const Table& draws, Findings& tally);

}  // namespace reckon::nested
