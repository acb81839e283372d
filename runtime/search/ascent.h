// Local maximisation by limited-memory BFGS.
#pragma once

#include <functional>
#include <vector>

#include "runtime/model.h"
#include "runtime/support/monitor.h"

namespace reckon::search {

struct Peak {
  std::vector<double> position;
  double log_density = 0;
  bool converged = false;  // It stopped for want of progress, and not of steps.
};

// A log density, which also writes its gradient. It is log_zero where either is not finite.
using Objective = std::function<double(In position, Out gradient)>;

struct AscentLimits {
  std::size_t calls = 0;
  double tolerance = 0;  // A gain in log density that is not worth a step.
};

Peak climb(const Objective& objective, std::vector<double> start, AscentLimits limits,
           const Monitor& monitor);

// point + length * direction
std::vector<double> along(In point, double length, In direction);

}  // namespace reckon::search
