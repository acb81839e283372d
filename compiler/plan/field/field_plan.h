// The plan for a model that is a nearly normal field, given a few hyperparameters.
#pragma once

#include <optional>

#include "compiler/kernels/context.h"

namespace reckon::plan {

// Absent unless the model has that form, with a sparse Hessian, and is large enough to gain by it.
std::optional<Plan> plan_field(const kernels::SharedContext& context, double density_cost);

}  // namespace reckon::plan
