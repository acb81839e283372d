// Simulation-based calibration (Talts et al. 2018): if a method is right, the value that made a data set has
// a uniform rank among the draws of its fit.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "engine/checking/uniformity.h"
#include "engine/core/problem.h"
#include "engine/core/starts.h"
#include "runtime/support/monitor.h"

namespace reckon {

// The chance that a right method is called miscalibrated.
inline constexpr double calibration_level = 0.01;

struct Calibration {
  struct Quantity {
    std::string name;
    std::string label;
    std::vector<double> ranks;  // From 0 to 1; one for each fit in which it exists.
    Uniformity test;
  };
  // Each element of each parameter; then the log likelihood, which catches a fit that ignores its data.
  std::vector<Quantity> quantities;
  std::string method;
  std::size_t fits = 0;
  std::size_t warned_fits = 0;
  std::size_t failed_fits = 0;
  std::string first_failure;

  // Allowing for the number of quantities, by Bonferroni's bound.
  [[nodiscard]] double adjusted(const Quantity& quantity) const;
  [[nodiscard]] double p_value() const;
};

using Fitter = std::function<Result(const CompiledProblem& compiled, const RunOptions& options)>;

// Fits as the options say. The monitor can stop each fit, and must outlive the result.
Fitter standard_fitter(GivenStarts starts, const Monitor& monitor);

// Each data set has a stream of its own, so the result does not depend on the number of threads.
Calibration calibrate(const Problem& problem, const RunOptions& options, std::size_t simulations,
                      const Fitter& fitter, const Monitor& monitor = {});

}  // namespace reckon
