#pragma once

#include "runtime/task.h"

namespace reckon {

// Nested sampling (Skilling 2006) on the unit cube: the evidence, weighted draws and the modes.
Result run_nested(const Task& task);

}  // namespace reckon
