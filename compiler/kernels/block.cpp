#include "compiler/kernels/block.h"

#include <algorithm>
#include <array>
#include <unordered_set>

#include "compiler/kernels/lazy_kernel.h"

namespace reckon::kernels {
namespace {

using ir::Expr;
using ir::Op;

// Tests that only a NaN fails, which then spoils the density anyway; or that a finite coordinate cannot fail.
Expr without_idle_test(Expr node) {
  const bool is_test = node.is(Op::less) || node.is(Op::less_equal);
  if (!is_test || !(node[0].is_constant(-ir::infinity) || node[1].is_constant(ir::infinity))) {
    return node;
  }
  return node.is(Op::less_equal) ? node->graph->boolean(true) : node;
}

std::vector<std::string> coordinate_names(const Parameters& parameters) {
  std::vector<std::string> names;
  for (const ir::Parameter* parameter : parameters) {
    const std::int64_t count = parameter->coordinates->size();
    const bool is_tied = parameter->constraint != ir::Constraint::none;
    for (std::int64_t place = 0; place < count; ++place) {
      names.push_back(
          parameter->cells.empty() || is_tied
              ? element_name(parameter->name, is_tied ? std::vector{count} : parameter->array->shape, place)
              : element_name(parameter->name, parameter->data_shape, parameter->cells[place],
                             parameter->shifts));
    }
  }
  return names;
}

std::unordered_set<const ir::Array*> set_of_arrays(const Parameters& parameters) {
  const ir::Arrays arrays = arrays_of(parameters);
  return {arrays.begin(), arrays.end()};
}

Recipe transform_recipe(const Context& context, const BlockDesign& design, std::string name) {
  Recipe recipe{.name = std::move(name)};
  recipe.place(position_buffer, design.coordinates);
  recipe.place(values_buffer, context.parameter_arrays());
  return recipe;
}

}  // namespace

BlockDesign design_block(const Context& context, const Parameters& parameters,
                         const std::vector<ir::Sum>& density, bool all_terms) {
  BlockDesign design{.parameters = parameters,
                     .coordinates = arrays_of(parameters, &ir::Parameter::coordinates),
                     .constrain = context.computation(ir::Purpose::constrain, parameters),
                     .unconstrain = context.computation(ir::Purpose::unconstrain, parameters)};
  const auto own = set_of_arrays(parameters);
  std::ranges::copy_if(density, std::back_inserter(design.sums), [&](const ir::Sum& sum) {
    const ir::Term& term = context.term_of(sum);
    const bool is_own = own.contains(term.subject);
    if (sum.role == ir::Role::jacobian) {
      return is_own;
    }
    if (sum.kind == ir::Sum::Kind::own_support && is_own) {
      return false;
    }
    return all_terms || context.depends(sum.inputs(), parameters);
  });
  return design;
}

void total_by_role(const Context& context, ir::Computation& computation) {
  const ir::Array* parts = context.graph().array("log_density", ir::Type::real, {3});
  computation.totals = {parts};
  for (ir::Sum& sum : computation.sums) {
    sum.array = parts;
    sum.subscripts = {context.graph().integer(static_cast<int>(sum.role) + 1)};
  }
  ir::rewrite(computation, without_idle_test);
}

Recipe density_recipe(const Context& context, const BlockDesign& design, bool with_gradient) {
  ir::Graph& graph = context.graph();
  Recipe recipe = transform_recipe(context, design, with_gradient ? "gradient" : "density");
  recipe.most_scalar_cost = with_gradient ? 0 : recipe.most_scalar_cost;
  // The block's own parameters come from the position.
  const auto own = set_of_arrays(design.parameters);
  std::erase_if(recipe.arguments, [&](const ir::Argument& argument) { return own.contains(argument.array); });
  Recipe::Phase& phase = recipe.phases.emplace_back(Recipe::Phase{design.constrain});
  phase.computation.sums = design.sums;
  total_by_role(context, phase.computation);
  recipe.place(parts_buffer, phase.computation.totals);
  if (!with_gradient) {
    return recipe;
  }

  const ir::Array* weights = graph.array("weights", ir::Type::real, {2});
  recipe.place(weights_buffer, {weights});
  for (ir::Sum& sum : phase.computation.sums) {
    const int role = static_cast<int>(sum.role);
    sum.seed = role == 0 ? graph.real(1) : graph.load(weights, {graph.integer(role)});
  }
  ir::Arrays gradients;
  for (const ir::Array* coordinates : design.coordinates) {
    gradients.push_back(graph.array("gradient", ir::Type::real, coordinates->shape));
    phase.gradients.push_back({coordinates, gradients.back()});
  }
  recipe.place(gradient_buffer, gradients);
  return recipe;
}

Recipe constrain_recipe(const Context& context, const BlockDesign& design) {
  Recipe recipe = transform_recipe(context, design, "constrain");
  recipe.phases = {{design.constrain}};
  recipe.phases[0].computation.results = arrays_of(design.parameters);
  return recipe;
}

Recipe unconstrain_recipe(const Context& context, const BlockDesign& design) {
  Recipe recipe = transform_recipe(context, design, "unconstrain");
  recipe.phases = {{design.unconstrain}};
  recipe.phases[0].computation.results = design.coordinates;
  return recipe;
}

Block make_block(const SharedContext& context, const Parameters& parameters, bool reads_values,
                 const std::function<BlockDesign()>& design) {
  const Context& shared = *context;
  const LazyKernel density(context, [&shared, design] { return density_recipe(shared, design(), false); });
  const LazyKernel gradient(context, [&shared, design] { return density_recipe(shared, design(), true); });
  const LazyKernel constrain(context, [&shared, design] { return constrain_recipe(shared, design()); });
  const LazyKernel unconstrain(context, [&shared, design] { return unconstrain_recipe(shared, design()); });
  return {
      .dimension = size_of(arrays_of(parameters, &ir::Parameter::coordinates)),
      .reads_values = reads_values,
      .density =
          [density](In position, In values) {
            std::array<double, 3> parts{};
            density({position.data(), values.data(), parts.data()});
            return LogDensity{parts[0], parts[1], parts[2]};
          },
      .gradient =
          [gradient](In position, In values, Weights weights, Out gradients) {
            std::array<double, 3> parts{};
            const std::array<double, 2> seeds = {weights.likelihood, weights.jacobian};
            gradient({position.data(), values.data(), parts.data(), seeds.data(), gradients.data()});
            return LogDensity{parts[0], parts[1], parts[2]};
          },
      .constrain = [constrain](In position, Out values) { constrain({position.data(), values.data()}); },
      .unconstrain = [unconstrain](In values,
                                   Out position) { unconstrain({position.data(), values.data()}); },
      .coordinate_names = coordinate_names(parameters),
  };
}

}  // namespace reckon::kernels
