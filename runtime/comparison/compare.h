// Bayes factors, model probabilities and differences in predictive accuracy.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "runtime/result.h"

namespace reckon {

// One run beside the others. Each part is absent for a run that lacks what it needs.
struct Standing {
  std::optional<Estimate> log_bayes_factor;  // Against the run of highest evidence.
  std::optional<Estimate>
      probability;  // Among the runs that have an evidence, all equally likely beforehand.
  std::optional<Estimate> elpd_difference;  // From the run of highest elpd, observation by observation.
};

// Throws RunError, using the names, for runs on different observations or with nothing to compare.
std::vector<Standing> compare_runs(std::span<const Result> runs, std::span<const std::string> names);

}  // namespace reckon
