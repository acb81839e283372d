// Tells, during warm-up, which chains are stuck where the posterior has next to no mass.
#pragma once

#include "runtime/diagnostics/moments.h"
#include "runtime/mcmc/sweep.h"

namespace reckon {

// The height and breadth of the region that a chain has been in.
class Survey {
 public:
  void add(const SweepDesign& design, Walker& walker);

  // Up to a constant, as if the region were a normal distribution with independent coordinates.
  [[nodiscard]] double log_mass() const;

  // Height alone would favour the neck of a funnel, and mass alone is too rough, so both must agree.
  [[nodiscard]] bool negligible_beside(const Survey& best) const;

  void transfer(Archive& archive) { archive(height_, coordinates_); }

 private:
  RunningMoments height_;
  std::vector<RunningMoments> coordinates_;
  std::vector<double> position_;
};

}  // namespace reckon
