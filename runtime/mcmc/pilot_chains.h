// Short chains from scattered candidates. They stand in for climbs where the density has no gradient or no
// mode.
#pragma once

#include "runtime/mcmc/region.h"
#include "runtime/search/candidates.h"

namespace reckon {

struct PossiblePoints {
  std::vector<search::Candidate> candidates;
  std::string failure;  // The model's reason, if there are none.
};

// Up to `wanted` values with a finite density. Those of `given` that are not NaN are held fixed.
PossiblePoints find_possible_points(const Task& task, const SweepDesign& design, std::size_t wanted, In given,
                                    Counts& counts);

// Only the pilots that settled where there is some mass are kept.
class PilotChains {
 public:
  // Throws the model's own explanation if no candidate is possible.
  PilotChains(const Task& task, const SweepDesign& design, Counts& counts);

  [[nodiscard]] std::size_t size() const { return ends_.size(); }
  [[nodiscard]] bool are_apart() const;

  // Where some of them ended: first the heaviest, then each as far as can be from those before it.
  [[nodiscard]] std::vector<std::vector<double>> spread(std::size_t count) const;

 private:
  std::vector<std::vector<double>> ends_;
  std::vector<Region> regions_;
};

}  // namespace reckon
