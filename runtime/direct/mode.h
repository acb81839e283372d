// The posterior mode on the natural scale, which `optimize` reports and `laplace` builds on.
#pragma once

#include "runtime/direct/terrain.h"

namespace reckon::direct {

struct Summit {
  Peak peak;
  Terrain terrain;
};

// Throws if the density has no maximum. Warns in `result` of other peaks.
Summit find_summit(const Target& target, bool hessian, Result& result);

// Sets the mode of each summary. An element that is random at the mode has none, unless it is discrete.
void set_modes(const Target& target, In position, Result& result);

}  // namespace reckon::direct
