// Fits a mixture of Student t distributions to the posterior.
#pragma once

#include <vector>

#include "runtime/direct/results.h"
#include "runtime/support/error.h"
#include "runtime/support/numerics/student_mixture.h"

namespace reckon::direct {

using search::StudentMixture;

// Draws from a mixture, weighted to stand for the posterior.
struct Pilot {
  Table points;
  std::vector<double> weights;  // They add up to 1.
  double log_evidence = 0;
};

struct FittedMixture {
  StudentMixture mixture;
  Pilot pilot;
  bool is_complete = true;  // As in search::Modes.
};

// The density is unbounded, as in the neck of a funnel.
class NoPeak : public RunError {
 public:
  using RunError::RunError;
};

// Starts from the peaks and their Hessians, and adapts to weighted draws (Cappe et al. 2008). It may change
// the target's coordinates. Throws where the posterior has no peak to start from.
FittedMixture fit_mixture(Target& target);

}  // namespace reckon::direct
