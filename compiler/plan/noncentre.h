// A hierarchy in other coordinates: x = location + scale * u. With little data, u is nearly independent of
// the scale where x would lie in a funnel. Any location and scale give the same posterior, so they are simply
// guessed from the form of the prior.
#pragma once

#include "compiler/kernels/block.h"
#include "compiler/plan/bounds.h"

namespace reckon::plan {

// Empty if no parameter of the block has a scale that depends on another.
std::optional<kernels::BlockDesign> noncentred(const Context& context, kernels::BlockDesign design);

}  // namespace reckon::plan
