#include "compiler/kernels/whole_model.h"

#include <algorithm>
#include <array>

#include "compiler/ir/analysis/absence.h"
#include "compiler/ir/known.h"
#include "compiler/kernels/evaluation.h"
#include "compiler/kernels/lazy_kernel.h"
#include "compiler/kernels/observations.h"
#include "compiler/kernels/wall_cause.h"
#include "compiler/kernels/wall_proof.h"

namespace reckon::kernels {
namespace {

// For the kernels that nested sampling and the direct methods spend their time in.
constexpr double most_scalar_cost_if_hot = 100;

void add_variable(Model& model, const ir::Reported& reported, bool is_output) {
  model.variables.push_back({.name = reported.name,
                             .shape = reported.cells.empty() ? reported.array->shape : reported.data_shape,
                             .offset = model.draw_size,
                             .size = static_cast<std::size_t>(reported.array->size()),
                             .is_output = is_output,
                             .discrete = reported.array->type != ir::Type::real,
                             .labels = reported.labels,
                             .cells = reported.cells,
                             .shifts = reported.shifts});
  model.draw_size += model.variables.back().size;
}

std::vector<Circle> circles_of(const ir::Parameter& parameter) {
  const std::vector<double> lower = ir::tabulate(parameter.indices, parameter.lower);
  const std::vector<double> upper = ir::tabulate(parameter.indices, parameter.upper);
  std::vector<Circle> circles;
  circles.reserve(lower.size());
  for (std::size_t element = 0; element < lower.size(); ++element) {
    circles.push_back({lower[element], upper[element]});
  }
  return circles;
}

// Fills in these parameters, in buffer 1.
Recipe prior_recipe(const Context& context, const Parameters& parameters, ir::Purpose purpose,
                    std::string name) {
  ir::Computation computation = context.computation(purpose, parameters);
  computation.results = arrays_of(parameters);
  Recipe recipe{.name = std::move(name), .phases = {{computation}}};
  recipe.place(1, context.parameter_arrays());
  // Variates are drawn one at a time in any case.
  recipe.most_scalar_cost = purpose == ir::Purpose::draw ? 30000 : most_scalar_cost_if_hot;
  return recipe;
}

// Completes a draw, in buffer 1: the outputs, and NaN for the absent elements of parameters.
Recipe outputs_recipe(const Context& context) {
  ir::Graph& graph = context.graph();
  ir::Computation computation = context.computation();
  Recipe recipe{.name = "outputs"};
  std::int64_t offset = 0;
  // Through copies, since an output may be known, or be the very array of a parameter.
  const auto save = [&](const ir::Reported& reported, bool is_needed) {
    if (is_needed) {
      const ir::Exprs at = graph.indices(reported.array->shape);
      const ir::Expr element = ir::saved_element(graph, reported, at);
      computation.results.push_back(graph.array(reported.name, element->type, reported.array->shape));
      computation.families.push_back({computation.results.back(), at, element});
      recipe.arguments.push_back({computation.results.back(), 1, offset});
    }
    offset += reported.array->size();
  };
  for (const ir::Parameter& parameter : context.model().parameters) {
    save(parameter, ir::has_variable_size(parameter));
  }
  for (const ir::Reported& output : context.model().outputs) {
    save(output, true);
  }
  recipe.phases = {{computation}};
  recipe.place(0, context.parameter_arrays());
  return recipe;
}

std::optional<Diagnostic> first_refusal(const Context& context,
                                        std::optional<Diagnostic> ir::Parameter::* which) {
  for (const ir::Parameter& parameter : context.model().parameters) {
    if (parameter.*which) {
      return parameter.*which;
    }
  }
  return std::nullopt;
}

void add_prior_kernels(const SharedContext& context, Model& model) {
  const Context& shared = *context;
  const LazyKernel draw(context, [&shared] {
    return prior_recipe(shared, shared.parameters(), ir::Purpose::draw, "draw_prior");
  });
  model.draw_prior = [draw](Random& random, Out values) { draw({nullptr, values.data()}, &random); };
  model.require_prior_draws = [refusal = first_refusal(shared, &ir::Parameter::no_draws)] {
    if (refusal) {
      throw Error(*refusal);
    }
  };
}

}  // namespace

BlockDesign continuous_design(Context& context) {
  return design_block(context, context.continuous_parameters(), context.density(), true);
}

Recipe natural_density_recipe(const Context& context, const std::vector<ir::Sum>& density) {
  ir::Computation computation = context.computation();
  std::ranges::copy_if(density, std::back_inserter(computation.sums),
                       [&](const ir::Sum& sum) { return sum.role != ir::Role::jacobian; });
  total_by_role(context, computation);
  Recipe recipe{
      .name = "natural_density", .phases = {{computation}}, .most_scalar_cost = most_scalar_cost_if_hot};
  recipe.place(0, context.parameter_arrays());
  recipe.place(1, computation.totals);
  return recipe;
}

Recipe cube_recipe(const Context& context, const Parameters& parameters) {
  if (const auto refusal = first_refusal(context, &ir::Parameter::no_cube)) {
    throw Error(*refusal);
  }
  Recipe recipe = prior_recipe(context, parameters, ir::Purpose::from_cube, "from_cube");
  recipe.place(0, arrays_of(parameters, &ir::Parameter::cube));
  return recipe;
}

void add_densities(const SharedContext& context, const Parameters& parameters,
                   const std::function<std::vector<ir::Sum>()>& sums, Model& model) {
  const Context& shared = *context;
  const LazyKernel density(context, [&shared, sums] { return natural_density_recipe(shared, sums()); });
  model.density = [density](In values) {
    std::array<double, 3> parts{};
    density({values.data(), parts.data()});
    return LogDensity{parts[0], parts[1], 0};
  };
  const Parameters continuous = shared.continuous_parameters();
  model.continuous =
      make_block(context, continuous, continuous.size() < parameters.size(),
                 [&shared, continuous, sums] { return design_block(shared, continuous, sums(), true); });
  const LazyKernel from_cube(context, [&shared, parameters] { return cube_recipe(shared, parameters); });
  model.cube_dimension = size_of(arrays_of(parameters, &ir::Parameter::cube));
  model.from_cube = [from_cube](In cube, Out values) { from_cube({cube.data(), values.data()}); };
}

Model make_model(const SharedContext& context) {
  Context& shared = *context;
  Model model;
  for (const ir::Parameter& parameter : shared.model().parameters) {
    add_variable(model, parameter, false);
    if (parameter.circular) {
      model.variables.back().circles = circles_of(parameter);
    }
    if (!parameter.proper) {
      model.improper.push_back(parameter.name);
    }
  }
  model.value_count = model.draw_size;
  for (const ir::Reported& output : shared.model().outputs) {
    add_variable(model, output, true);
  }

  add_densities(context, shared.parameters(), [&shared] { return shared.density(); }, model);
  add_prior_kernels(context, model);

  const LazyKernel outputs(context, [&shared] { return outputs_recipe(shared); });
  const bool more_than_values = model.draw_size > model.value_count ||
                                std::ranges::any_of(shared.model().parameters, ir::has_variable_size);
  model.record = [outputs, more_than_values, count = model.value_count](In values, Random& random, Out draw) {
    std::copy_n(values.data(), count, draw.data());
    if (more_than_values) {
      outputs({values.data(), draw.data()}, &random);
    }
  };
  add_observations(context, model);
  model.explain = [context](std::span<const std::vector<double>> points) {
    return explain(*context, points);
  };
  if (!is_free_of_walls(shared)) {
    model.undeclared_wall = [context](In values) { return undeclared_wall(*context, values); };
  }
  return model;
}

}  // namespace reckon::kernels
