// The kernels through which the runtime moves a linear model.
#pragma once

#include "compiler/plan/regression/linear_model.h"

namespace reckon::plan {

// The coefficient whose elements each have their own element of this scale; null if there is none.
const Coefficient* locally_scaled(const Context& context, const LinearModel& model,
                                  const ir::Parameter& scale);

RegressionStep regression_step(const kernels::SharedContext& context, const LinearModel& model,
                               RegressionDesign design);

}  // namespace reckon::plan
