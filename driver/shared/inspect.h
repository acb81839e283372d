// What both the commands and the prompt show of a model without fitting it.
#pragma once

#include <string>

#include "engine/core/problem.h"

namespace reckon {

// `stage` is one of stage_names().
std::string render_stage(Problem problem, const std::string& stage, const std::string& cpu);

std::string render_plan(const CompiledProblem& compiled, const std::string& method);

}  // namespace reckon
