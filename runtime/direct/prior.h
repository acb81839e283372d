#pragma once

#include "runtime/task.h"

namespace reckon {

// Independent draws from the prior.
Result run_prior(const Task& task);

}  // namespace reckon
