// Local maximisation by limited-memory BFGS.
#pragma once

#include <vector>

#include "runtime/direct/target.h"

namespace reckon::direct {

struct Peak {
  std::vector<double> position;
  double log_density = 0;
  bool converged = false;  // It stopped for want of progress, and not of steps.
};

// From a point of finite density.
Peak climb(const Target& target, Scale scale, std::vector<double> start, std::size_t most_steps);

// point + length * direction
std::vector<double> along(In point, double length, In direction);

}  // namespace reckon::direct
