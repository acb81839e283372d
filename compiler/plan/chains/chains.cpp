#include "compiler/plan/chains/chains.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "compiler/kernels/whole_model.h"
#include "compiler/plan/chains/potentials.h"
#include "compiler/plan/chains/selection.h"

namespace reckon::plan {

struct Chains::State {
  kernels::SharedContext context;
  std::optional<chains::Selection> selection;
  std::optional<chains::PotentialsKernel> potentials;
  ir::Sum log_sum;

  void analyse() {
    const chains::Selection& made =
        selection.emplace(chains::select_parameters(*context, chains::linked_parameters(*context), false));
    if (made.parameters.empty()) {
      return;
    }
    potentials.emplace(context, *made.graph);
    ir::Graph& graph = context->graph();
    ir::Family routine{.array = graph.array("eliminated", ir::Type::real,
                                            {native::elimination::result_size(made.elimination.schedule)}),
                       .routine = native::find_routine("eliminate"),
                       .arguments = {{made.packed}}};
    for (const chains::Potentials& block : made.graph->potentials) {
      context->define(block.family);
      routine.arguments.push_back({block.family.array});
    }
    context->define(routine);
    const std::vector<ir::Term>& terms = context->model().terms;
    log_sum = {.value = graph.load(routine.array, {graph.integer(1)}),
               .term = static_cast<std::size_t>(
                   std::ranges::find(terms, made.parameters[0]->array, &ir::Term::subject) - terms.begin())};
  }

  void draw(Out values, double beta, Random& random) const {
    // As when values are tried one by one, a density of NaN rules its value out.
    const Out logs = (*potentials)(values, beta);
    std::ranges::replace_if(logs, [](double each) { return std::isnan(each); }, -ir::infinity);
    thread_local chains::Ids drawn;
    drawn.resize(selection->graph->counts.size());
    if (!native::elimination::draw(selection->packed->values.data(), selection->elimination.sampling, logs,
                                   random, drawn)) {
      return;
    }
    for (const chains::States& states : selection->graph->states) {
      const chains::Id* own = drawn.data() + states.first_variable;
      double* target = values.data() + states.offset;
      for (std::size_t k = 0; k < states.size; ++k) {
        target[k] = states.lowest + own[k];
      }
    }
  }
};

Chains::Chains(kernels::SharedContext context) : state_(std::make_shared<State>(State{std::move(context)})) {}

Chains::State& Chains::analysed() const {
  if (!state_->selection) {
    state_->analyse();
  }
  return *state_;
}

const Parameters& Chains::parameters() const {
  return analysed().selection->parameters;
}

bool Chains::has(const ir::Parameter& parameter) const {
  return std::ranges::count(parameters(), &parameter) > 0;
}

bool Chains::touches(const ir::Parameter& parameter) const {
  const std::vector<std::size_t> own = chains::terms_of(*state_->context, {&parameter});
  return std::ranges::find_first_of(own, analysed().selection->terms) != own.end();
}

bool Chains::has_links() const {
  return !parameters().empty() &&
         std::ranges::any_of(state_->selection->graph->factors,
                             [](const chains::Factors& factors) { return factors.counts.size() > 1; });
}

std::string Chains::obstacle(const ir::Parameter& parameter) const {
  const auto& obstacles = analysed().selection->obstacles;
  return obstacles.contains(&parameter) ? obstacles.at(&parameter) : "";
}

std::string Chains::description() const {
  chains::Id widest = 0;
  for (const auto& draw : analysed().selection->elimination.sampling.draws) {
    widest = std::max(widest, draw.last_condition - draw.first_condition);
  }
  return widest == 0   ? "one element at a time"
         : widest == 1 ? "along its chains"
                       : fmt::format("along its chains, {} elements wide", widest);
}

std::vector<ir::Sum> Chains::summed_out_of(std::vector<ir::Sum> density) const {
  if (!parameters().empty()) {
    std::erase_if(density, [&](const ir::Sum& sum) {
      return std::ranges::binary_search(state_->selection->terms, sum.term);
    });
    density.push_back(state_->log_sum);
  }
  return density;
}

DrawStep Chains::draw_step(bool tempered) const {
  DrawStep step{.draw = [state = state_, tempered](Out values, double beta, Random& random) {
    state->draw(values, tempered ? beta : 1, random);
  }};
  for (const ir::Parameter* parameter : parameters()) {
    step.discrete_variables.push_back(parameter - state_->context->model().parameters.data());
  }
  return step;
}

std::shared_ptr<const Model> Chains::model_of_the_rest(const Model& whole) const {
  const kernels::SharedContext& context = state_->context;
  Parameters rest = context->parameters();
  std::erase_if(rest, [&](const ir::Parameter* parameter) { return has(*parameter); });
  const auto is_prior_of_rest = [&](std::size_t term) {
    return std::ranges::count(rest, context->model().terms[term].subject, &ir::Parameter::array) > 0;
  };
  if (parameters().empty() || kernels::size_of(kernels::arrays_of(rest)) == 0 ||
      std::ranges::any_of(state_->selection->terms, is_prior_of_rest)) {
    return nullptr;
  }
  auto model = std::make_shared<Model>(whole);
  kernels::add_densities(
      context, rest, [density = summed_out_of(context->density())] { return density; }, *model);
  model->record = [state = state_, record = whole.record](In values, Random& random, Out draw) {
    thread_local std::vector<double> completed;
    completed.assign(values.begin(), values.end());
    state->draw(completed, 1, random);
    record(completed, random, draw);
  };
  return model;
}

}  // namespace reckon::plan
