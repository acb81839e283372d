// Bare expressions. Each is compiled as one more output of the model.
#pragma once

#include <string>
#include <vector>

#include "driver/prompt/workspace.h"

namespace reckon {

// A result whose variables are these expressions, over the draws of the last run.
Result evaluate_over_draws(const Workspace& workspace, const LastRun& run,
                           const std::vector<syntax::Expression>& expressions);

// Its value, or its posterior summary if it depends on anything that is drawn.
std::string describe_expression(const Workspace& workspace, const syntax::Expression& expression);

}  // namespace reckon
