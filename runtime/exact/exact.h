// Posteriors in closed form. Draws are still made, for the outputs and for whatever reads a saved run.
#pragma once

#include "runtime/exact/posterior.h"
#include "runtime/task.h"

namespace reckon {

Result run_exact(const Task& task);

}  // namespace reckon
