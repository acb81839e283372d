#include "compiler/plan/element_step.h"

#include <algorithm>
#include <cmath>

#include "compiler/ir/rewrite.h"
#include "compiler/kernels/lazy_kernel.h"
#include "compiler/plan/tempered.h"

namespace reckon::plan {
namespace {

using ir::Expr;
using ir::Exprs;

constexpr int statistics_buffer = first_result_buffer;
constexpr std::size_t most_statistics = 8;

struct ElementDesign {
  const ir::Parameter* parameter = nullptr;
  std::vector<Access> accesses;
  std::vector<ir::Sum> statistics;  // Each has an array of its own.
  ir::Arrays given_statistics;

  [[nodiscard]] ir::Arrays statistic_arrays() const {
    ir::Arrays arrays = given_statistics;
    std::ranges::transform(statistics, std::back_inserter(arrays), &ir::Sum::array);
    return arrays;
  }
};

// Where many summands are multiples of the same few functions of an element, their coefficients are totalled
// once, and each trial value then costs those few functions.
bool summarize_access(const Context& context, const Access& access, ElementDesign& design) {
  const ir::Array* array = design.parameter->array;
  const ir::Sum& sum = access.sum;
  if (sum.is_veto() || access.elements.size() != 1 ||
      ir::volume_of(sum.indices) < 2.0 * static_cast<double>(array->size())) {
    return false;
  }
  ir::Graph& graph = context.graph();
  ir::Variables variables = variables_of(context, {design.parameter});
  variables.expand_squares = false;
  std::vector<ir::Monomial> monomials = ir::separate(sum.value, variables);
  std::erase_if(monomials, [](const ir::Monomial& monomial) { return monomial.factors.empty(); });
  const Exprs at = graph.indices(array->shape);
  const Expr own = graph.load(array, at);
  const auto function_of = [&](const ir::Monomial& monomial) {
    return ir::replace(monomial.product(), {{access.elements[0], own}});
  };
  const auto is_steady = [&](const ir::Monomial& monomial) {
    return function_of(monomial)->indices == own->indices;
  };
  if (monomials.size() > most_statistics || !std::ranges::all_of(monomials, is_steady)) {
    return false;
  }
  for (const ir::Monomial& monomial : monomials) {
    ir::Sum& statistic = design.statistics.emplace_back(sum.with(sum.indices, monomial.weight()));
    statistic.indices.insert(statistic.indices.end(), monomial.loops.begin(), monomial.loops.end());
    statistic.array = graph.array("statistic", ir::Type::real, array->shape);
    statistic.subscripts = access.elements[0]->operands;
    design.accesses.push_back(
        {sum.with(at, ir::weigh(graph.load(statistic.array, at), function_of(monomial))), {own}});
  }
  return true;
}

kernels::Recipe statistics_recipe(const Context& context, const ElementDesign& design) {
  StepRecipe recipe(context, "element_statistics");
  ir::Computation computation = context.computation();
  computation.sums = design.statistics;
  computation.totals = design.statistic_arrays();
  recipe.place(statistics_buffer, computation.totals);
  recipe.phases = {{computation}};
  return recipe;
}

// Each summand counts once for every distinct element that it reads.
void add_to_elements(const Access& access, TemperedArray& conditionals) {
  ir::Graph& graph = *access.sum.value->graph;
  const auto place_of = [&](Expr element) { return flat_place(graph, *element->array, element->operands); };
  const auto exists = [&](Expr element) { return is_in_range(graph, *element->array, element->operands); };
  for (std::size_t k = 0; k < access.elements.size(); ++k) {
    const Expr element = access.elements[k];
    Expr counts = exists(element);
    for (const Expr earlier : std::span(access.elements).first(k)) {
      counts = both(counts, negation(both(exists(earlier), equal(place_of(earlier), place_of(element)))));
    }
    const Expr value = access.sum.is_veto() ? both(counts, access.sum.value)
                                            : select(counts, access.sum.value, graph.real(0));
    conditionals.add(access.sum.with(access.sum.indices, value), element->operands);
  }
}

kernels::Recipe conditionals_recipe(const Context& context, const ElementDesign& design) {
  ir::Graph& graph = context.graph();
  const std::vector<std::int64_t>& shape = design.parameter->array->shape;
  StepRecipe recipe(context, "element_conditionals");
  ir::Computation sums = context.computation();
  TemperedArray own(context, sums, shape);
  TemperedArray shared(context, sums, {});
  for (const Access& access : design.accesses) {
    if (access.elements.empty()) {
      shared.add(access.sum, {});
    } else {
      add_to_elements(access, own);
    }
  }
  const Exprs at = graph.indices(shape);
  const ir::Array* result = graph.array("conditionals", ir::Type::real, shape);
  const ir::Computation joined{
      .graph = sums.graph,
      .families = {{result, at, own.at(at, recipe.beta) + shared.at({}, recipe.beta)}},
      .results = {result}};
  recipe.place(statistics_buffer, design.statistic_arrays());
  recipe.place(statistics_buffer + 1, {result});
  recipe.phases = {{sums}, {joined}};
  return recipe;
}

}  // namespace

ElementStep element_step(const kernels::SharedContext& context, const std::vector<ir::Sum>& density,
                         const ir::Parameter& parameter, ElementStep::Sampler sampler,
                         const ir::Arrays& given_statistics) {
  const Context& shared = *context;
  const std::vector<Access> accesses = accesses_of(shared, density, parameter);
  ElementDesign design{.parameter = &parameter, .given_statistics = given_statistics};
  for (const Access& access : accesses) {
    if (!given_statistics.empty() || !summarize_access(shared, access, design)) {
      design.accesses.push_back(access);
    }
  }
  const kernels::LazyKernel prepare(context, [&shared, design] { return statistics_recipe(shared, design); });
  const kernels::LazyKernel conditionals(context,
                                         [&shared, design] { return conditionals_recipe(shared, design); });
  const ir::Range support = support_of(shared, parameter);
  return {
      .sampler = sampler,
      .offset = shared.offset_of(parameter),
      .size = static_cast<std::size_t>(parameter.array->size()),
      .lower = parameter.discrete() ? std::ceil(support.lowest) : support.lowest,
      .upper = parameter.discrete() ? std::floor(support.highest) : support.highest,
      .groups = independent_groups(accesses, parameter),
      .statistic_count = kernels::size_of(design.statistic_arrays()),
      .prepare =
          [prepare](In values, double beta, Out statistics) {
            if (!statistics.empty()) {
              prepare({values.data(), &beta, statistics.data()});
            }
          },
      .conditionals =
          [conditionals](In values, In statistics, double beta, Out log_densities) {
            conditionals({values.data(), &beta, statistics.data(), log_densities.data()});
          },
  };
}

}  // namespace reckon::plan
