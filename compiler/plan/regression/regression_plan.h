// Decides whether a model is a regression large enough for updates of its own, and explains them.
#pragma once

#include <map>

#include "compiler/plan/bounds.h"

namespace reckon::plan {

struct RegressionPlan {
  std::vector<Step> steps;
  std::map<const ir::Parameter*, Choice> choices;
};

// Empty if the model is no such regression, or if another plan should be faster.
std::optional<RegressionPlan> plan_regression(const kernels::SharedContext& context);

}  // namespace reckon::plan
