// Chooses how each parameter is updated.
#pragma once

#include "compiler/kernels/context.h"

namespace reckon::plan {

Plan make_plan(const kernels::SharedContext& context, const Model& model, Strategy strategy);

}  // namespace reckon::plan
