#include "compiler/plan/chains/selection.h"

#include <algorithm>

#include "compiler/ir/analysis/absence.h"
#include "compiler/ir/known.h"
#include "compiler/kernels/pointwise.h"
#include "compiler/plan/marginalize.h"

namespace reckon::plan::chains {
namespace {

// In the order of the model.
Parameters connected_to(const Context& context, const Parameters& wanted, const Parameters& candidates) {
  Parameters found = wanted;
  for (std::size_t before = 0; before != found.size();) {
    before = found.size();
    const std::vector<std::size_t> terms = terms_of(context, found);
    found.clear();
    std::ranges::copy_if(candidates, std::back_inserter(found), [&](const ir::Parameter* candidate) {
      const std::vector<std::size_t> own = terms_of(context, {candidate});
      return std::ranges::find_first_of(own, terms) != own.end();
    });
  }
  return found;
}

}  // namespace

Parameters linked_parameters(Context& context) {
  Parameters linked;
  std::vector<ir::Sum> density;
  for (const ir::Parameter* parameter : context.parameters()) {
    if (!parameter->discrete()) {
      continue;
    }
    auto marginal = marginalize(context, density.empty() ? context.density() : density, *parameter);
    if (std::holds_alternative<Refusal>(marginal)) {
      linked.push_back(parameter);
    } else {
      density = std::get<0>(std::move(marginal));
    }
  }
  return linked;
}

Selection select_parameters(Context& context, Parameters wanted, bool observations_apart) {
  Selection made;
  if (wanted.empty() || std::ranges::any_of(context.model().parameters, ir::has_variable_size)) {
    return made;
  }
  const ir::BindTimer timer(context.graph());
  Parameters candidates = context.parameters();
  std::erase_if(candidates, [&](const ir::Parameter* parameter) {
    return !parameter->discrete() || parameter->array->size() == 0 ||
           objection_to_any_sum(context, *parameter);
  });
  while (true) {
    std::erase_if(wanted,
                  [&](const ir::Parameter* each) { return std::ranges::count(candidates, each) == 0; });
    if (wanted.empty()) {
      return made;
    }
    try {
      Parameters parameters = connected_to(context, wanted, candidates);
      auto graph = std::make_unique<FactorGraph>(make_factor_graph(context, parameters));
      std::vector<std::size_t> apart = terms_of(context, parameters);
      std::erase_if(apart, [&](std::size_t term) {
        return !observations_apart || !kernels::is_observation(context.model().terms[term]);
      });
      made.elimination = schedule_elimination(*graph, apart);
      made.graph = std::move(graph);
      made.terms = terms_of(context, parameters);
      made.parameters = std::move(parameters);
      std::vector<double> packed = native::elimination::pack(made.elimination.schedule);
      const std::int64_t size = std::ssize(packed);
      made.packed = context.graph().known_array("schedule", ir::Type::real, {size}, std::move(packed));
      return made;
    } catch (const Obstacle& obstacle) {
      made.obstacles[obstacle.parameter] = obstacle.reason;
      std::erase(candidates, obstacle.parameter);
    }
  }
}

}  // namespace reckon::plan::chains
