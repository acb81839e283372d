#include "compiler/plan/plan.h"

namespace reckon::plan {

Plan make_plan(const kernels::SharedContext& context, const Model& model, Strategy strategy) {
  const bool is_mh = strategy == Strategy::mh;
  Plan plan{
      .steps = {BlockStep{is_mh ? BlockStep::Sampler::mh : BlockStep::Sampler::nuts, model.continuous}}};
  for (const ir::Parameter* parameter : context->parameters()) {
    if (parameter->discrete()) {
      throw Error(parameter->span, parameter->name + " is discrete, which no sampler handles yet");
    }
    plan.choices.push_back({parameter->name, is_mh ? "mh" : "nuts", "continuous"});
  }
  return plan;
}

}  // namespace reckon::plan
