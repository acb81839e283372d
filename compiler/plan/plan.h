// Chooses how each parameter is updated.
#pragma once

#include "compiler/plan/chains/chains.h"

namespace reckon::plan {

Plan make_plan(const kernels::SharedContext& context, const Model& model, const Chains& chains,
               Strategy strategy);

}  // namespace reckon::plan
