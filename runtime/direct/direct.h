// The methods that need no Markov chain.
#pragma once

#include "runtime/task.h"

namespace reckon {

Result run_prior(const Task& task);
Result run_importance(const Task& task);
Result run_rejection(const Task& task);
Result run_quadrature(const Task& task);
Result run_optimize(const Task& task);
Result run_laplace(const Task& task);

}  // namespace reckon
