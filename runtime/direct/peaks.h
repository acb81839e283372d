// The search for a density's peaks, from many starts.
#pragma once

#include <vector>

#include "runtime/direct/ascent.h"

namespace reckon::direct {

struct PeakSearch {
  Scale scale = Scale::unconstrained;
  std::size_t candidates = 500;  // Points tried as starts, from the prior and from around zero.
  std::size_t starts = 8;        // Half are the best candidates, and half are taken as they come.
  bool anneal = false;           // Each start first wanders as the likelihood is cooled.
};

// Where each start ends up, the highest first. Throws if no candidate has a finite density.
std::vector<Peak> find_peaks(const Target& target, PeakSearch search);

}  // namespace reckon::direct
