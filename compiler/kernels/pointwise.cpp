#include "compiler/kernels/pointwise.h"

#include <algorithm>

#include "compiler/ir/rewrite.h"

namespace reckon::kernels {
namespace {

using ir::Expr;

Expr own_element(const ir::Sum& sum, const ir::Parameter& parameter) {
  return sum.value->graph->load(parameter.array, ir::subscripts_of(sum.indices));
}

bool reads_own_element_only(const Context& context, const ir::Sum& sum, const ir::Parameter& parameter) {
  if (ir::shape_of(sum.indices) != parameter.array->shape ||
      !std::ranges::all_of(sum.indices, ir::is_fixed)) {
    return false;
  }
  return std::ranges::all_of(ir::nodes_below({sum.value}), [&](Expr node) {
    return !node.is(ir::Op::load) || !context.depends({node->array}, parameter) ||
           node == own_element(sum, parameter);
  });
}

// The terms that read a parameter, its prior first.
std::vector<ir::Sum> readers_of(const Context& context, const ir::Parameter& parameter) {
  std::vector<ir::Sum> readers;
  for (std::size_t term = 0; term < context.model().terms.size(); ++term) {
    const ir::Sum sum = whole_term(context, term);
    const bool is_prior = context.term_of(sum).subject == parameter.array;
    if (is_prior || context.depends(sum.inputs(), parameter)) {
      readers.insert(is_prior ? readers.begin() : readers.end(), sum);
    }
  }
  return readers;
}

bool is_private_label(const Context& context, const ir::Parameter& parameter,
                      const std::vector<ir::Sum>& readers) {
  const auto is_bound = [](Expr bound) { return bound.is(ir::Op::constant) && bound->range.finite(); };
  return is_bound(parameter.lower) && is_bound(parameter.upper) && readers.size() == 2 &&
         is_observation(context.term_of(readers[1])) && std::ranges::all_of(readers, [&](const ir::Sum& sum) {
           return reads_own_element_only(context, sum, parameter);
         });
}

Parameters discrete_arrays(const Context& context) {
  Parameters found = context.parameters();
  std::erase_if(found, [](const ir::Parameter* parameter) {
    return !parameter->discrete() || parameter->array->shape.empty() ||
           (!parameter->cells.empty() && !parameter->is_ragged());
  });
  return found;
}

Expr with_labels_summed_out(const Context& context, const ir::Sum& observation) {
  Expr value = observation.value;
  for (const ir::Parameter* label : discrete_arrays(context)) {
    const std::vector<ir::Sum> readers = readers_of(context, *label);
    if (!is_private_label(context, *label, readers) || readers[1].term != observation.term) {
      continue;
    }
    ir::Graph& graph = context.graph();
    const Expr choice = graph.index(graph.constant(std::ceil(label->lower->value), ir::Type::integer),
                                    graph.constant(std::floor(label->upper->value), ir::Type::integer));
    const ir::Sum& prior = readers[0];
    const Expr of_prior = ir::replace(prior.value, {{own_element(prior, *label), choice}});
    ir::Exprs places = ir::subscripts_of(observation.indices);
    std::ranges::transform(places, prior.indices, places.begin(),
                           [](Expr place, Expr index) { return place + (index->range.lowest - 1); });
    value = graph.reduce(ir::Op::log_sum_exp, choice,
                         ir::substitute(of_prior, prior.indices, places) +
                             ir::replace(value, {{own_element(observation, *label), choice}}));
  }
  return value;
}

}  // namespace

ir::Sum whole_term(const Context& context, std::size_t term) {
  ir::Graph& graph = context.graph();
  ir::Sum whole;
  Expr vetoes = graph.boolean(false);
  for (const ir::Sum& sum : context.terms()) {
    if (sum.term == term && sum.is_veto()) {
      vetoes = either(vetoes, sum.value);
    } else if (sum.term == term) {
      whole = sum;
    }
  }
  whole.value = select(vetoes, graph.real(-ir::infinity), whole.value);
  return whole;
}

bool is_observation(const ir::Term& term) {
  return term.role == ir::Role::likelihood && term.subject != nullptr;
}

Recipe pointwise_recipe(const Context& context) {
  ir::Computation computation = context.computation();
  for (std::size_t term = 0; term < context.model().terms.size(); ++term) {
    if (!is_observation(context.model().terms[term])) {
      continue;
    }
    ir::Sum& sum = computation.sums.emplace_back(whole_term(context, term));
    sum.value = with_labels_summed_out(context, sum);
    sum.array = computation.totals.emplace_back(
        context.graph().array("pointwise", ir::Type::real, ir::shape_of(sum.indices)));
    sum.subscripts = ir::subscripts_of(sum.indices);
  }
  Recipe recipe{.name = "pointwise", .phases = {{computation}}};
  recipe.place(0, context.parameter_arrays());
  recipe.place(1, computation.totals);
  return recipe;
}

Parameters shared_labels(const Context& context) {
  Parameters shared;
  for (const ir::Parameter* label : discrete_arrays(context)) {
    const std::vector<ir::Sum> readers = readers_of(context, *label);
    const auto observes = [&](const ir::Sum& sum) { return is_observation(context.term_of(sum)); };
    if (std::ranges::any_of(readers, observes) && !is_private_label(context, *label, readers)) {
      shared.push_back(label);
    }
  }
  return shared;
}

}  // namespace reckon::kernels
