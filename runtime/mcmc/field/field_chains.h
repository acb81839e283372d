// Samples a latent field and its hyperparameters.
#pragma once

#include "runtime/task.h"

namespace reckon {

// For a plan that has a field. It takes the plan's second choice if a trial goes badly.
Result run_field(const Task& task);

}  // namespace reckon
