// The search for a posterior's modes, which every method shares.
//
// It climbs from many candidates, and from variants of the best peak. While that turns up new peaks of any
// weight, it goes on with more. Peaks are judged by their mass: in ten dimensions a mode can be e^17 higher
// than another and hold a ninth as much.
#pragma once

#include <vector>

#include "runtime/search/basin.h"

namespace reckon::search {

struct Effort : PeakMeasurement {
  std::size_t candidates = 0;     // In the first round.
  std::size_t climbs = 0;         // In each round.
  bool anneals = false;           // Each start first wanders as the likelihood is cooled.
  bool may_swap = false;          // To the target's other coordinates, if most climbs find no mode.
  std::size_t patience = 30'000;  // Further calls for the highest climb, if it has not converged.

  // A few thousand gradients where there is one mode: a small share of what sampling it takes.
  static Effort for_dimension(std::size_t dimension);
};

struct Modes {
  std::vector<Basin> basins;  // From the highest down; empty if no candidate has a gradient.
  // False if weighty peaks were reached by one climb alone, which makes it likely that others were reached by
  // none (Good 1953).
  bool is_complete = true;
};

// It also climbs from `hints`, which are values.
Modes find_modes(Target& target, const Effort& effort, const std::vector<std::vector<double>>& hints = {});

// The same, but it throws the reason if it finds nothing.
Modes require_modes(Target& target, const Effort& effort);

// For a search that is not complete.
Warning many_modes_warning(std::string_view remedy);

}  // namespace reckon::search
