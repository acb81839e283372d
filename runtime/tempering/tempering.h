// Parallel tempering. Each chain of the result is the coldest rung of a ladder of its own; the ladders share
// their temperatures and nothing else, so R-hat can tell whether they weigh the modes alike.
#pragma once

#include "runtime/task.h"

namespace reckon {

Result run_tempering(const Task& task);

}  // namespace reckon
