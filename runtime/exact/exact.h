// Posteriors in closed form. Draws are still made, for the outputs and for whatever reads a saved run.
#pragma once

#include "runtime/error.h"
#include "runtime/task.h"

namespace reckon {

// The closed form is improper, or rounding would spoil it. Nothing has been drawn or saved yet.
struct Unpinned : RunError {
  using RunError::RunError;
};

Result run_exact(const Task& task);

}  // namespace reckon
