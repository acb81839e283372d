// A narrow peak may stand on a broad base that holds much of the mass. Every climb ends on the peak, so the
// base is looked for by stretching the peak's own shape: along each coordinate, and along all at once.
#pragma once

#include <vector>

#include "runtime/search/basin.h"

namespace reckon::search {

// Each has the peak of `basin`, which must be measured, with a whitening and a mass of its own.
std::vector<Basin> find_broad_bases(const Target& target, const Basin& basin);

}  // namespace reckon::search
