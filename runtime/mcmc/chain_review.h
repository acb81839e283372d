// What is to be done, in warm-up, about chains that have settled in different regions.
#pragma once

#include "runtime/mcmc/region.h"

namespace reckon {

// The chains that were restarted because their regions held next to no mass.
struct Restarts {
  std::size_t count = 0;
  // Of the heaviest region in which such a chain had settled; empty if all were still on their way.
  std::vector<double> values;
  double log_share = log_zero;

  void report(Result& result) const;
  void transfer(Archive& archive) { archive(count, values, log_share); }
};

// Each takes after a different sound chain where it can, so that modes of comparable mass all stay in view.
void restart_negligible(std::vector<Sweep>& sweeps, std::vector<Region>& regions, Restarts& restarts);

// If the chains are apart, the regions that the search did not know of become known modes. Chains in any that
// prove negligible when they are weighed restart. True if the modes have changed, which leaves the sweeps'
// updates unfit for use.
bool adopt_regions(std::vector<Sweep>& sweeps, const std::vector<Region>& regions, search::KnownModes& known,
                   Restarts& restarts);

}  // namespace reckon
