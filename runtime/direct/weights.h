// What importance weights say of the evidence, and of themselves.
#pragma once

#include <vector>

#include "runtime/result.h"

namespace reckon::direct {

struct SmoothedWeights {
  Estimate log_mean;            // Of the raw weights.
  std::vector<double> weights;  // Pareto-smoothed; they add up to 1.
  double ess = 0;
  double pareto_k = 0;  // Undefined where the largest weights are all alike, and so there is no tail to fear.

  [[nodiscard]] bool unreliable() const;
};

// At least one log weight is finite.
SmoothedWeights weigh(std::vector<double> log_weights);

// Per chain: --draws, or what a run starts with.
std::size_t first_draw_count(const RunOptions& options);

}  // namespace reckon::direct
