// Whether Gibbs sampling mixes depends on the data, which the algebra of a model does not show.
#pragma once

#include <string>

#include "runtime/task.h"

namespace reckon {

// Runs one short chain on the task's plan, and gives the continuous variable that only creeps, if any does.
// It depends on the seed alone, so a resumed run decides alike.
std::string slowly_mixing_variable(const Task& task, const std::vector<double>& start);

}  // namespace reckon
