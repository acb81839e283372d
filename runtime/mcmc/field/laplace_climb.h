// Climbs to the mode of the hyperparameters, with the field integrated out by Laplace's approximation. The
// joint density has no useful mode: it is highest where a scale is 0 and the field is flat.
#pragma once

#include "runtime/mcmc/field/approximation.h"
#include "runtime/result.h"
#include "runtime/support/log_sums.h"
#include "runtime/support/monitor.h"
#include "runtime/support/numerics/whitening.h"

namespace reckon::field {

struct LaplaceMode {
  bool converged = false;
  bool met_convexity = false;  // Somewhere on the way, so the field may have other modes.
  Expansion expansion;         // At the mode of the field.
  Whitening hyperparameters;   // Their normal approximation.
  double log_height = log_zero;
  Counts counts;
};

// From a random start, whose hyperparameters are `reach` times a number between -1 and 1.
LaplaceMode climb_to_laplace_mode(const Structure& structure, double reach, Random random,
                                  const Monitor& monitor);

}  // namespace reckon::field
