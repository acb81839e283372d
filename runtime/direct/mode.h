// The posterior mode on the natural scale, which `optimize` reports and `laplace` builds on.
#pragma once

#include "runtime/direct/results.h"
#include "runtime/search/basin.h"

namespace reckon::direct {

using search::PeakShape;

// Throws if the density has no maximum. Warns in `result` of other peaks. The Hessian is found up to the
// given dimension.
search::Basin find_highest_peak(Target& target, std::size_t hessian_limit, Result& result);

// Sets the mode of each summary. An element that is random at the mode has none, unless it is discrete.
void set_modes(const Target& target, In position, Result& result);

}  // namespace reckon::direct
