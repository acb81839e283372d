#include "compiler/plan/regression/regression_step.h"

#include <algorithm>
#include <numeric>

#include "compiler/ir/known.h"
#include "compiler/ir/rewrite.h"
#include "compiler/kernels/block.h"
#include "compiler/kernels/lazy_kernel.h"
#include "compiler/passes/common/positive_data.h"
#include "compiler/plan/element_step.h"
#include "compiler/plan/regression/design_matrix.h"

namespace reckon::plan {
namespace {

// One for each coefficient's parameter, of its shape.
ir::Arrays arrays_like(const Context& context, const LinearModel& model, const std::string& name) {
  ir::Arrays arrays;
  for (const Coefficient& each : model.coefficients) {
    arrays.push_back(context.graph().array(name, ir::Type::real, each.parameter->array->shape));
  }
  return arrays;
}

// Kept from 0 and infinity, where the formulas of a normal give NaN.
ir::Expr finite_variance(const Coefficient& coefficient) {
  ir::Graph& graph = *coefficient.variance->graph;
  return ir::apply(ir::Op::minimum, ir::apply(ir::Op::maximum, coefficient.variance, graph.real(1e-290)),
                   graph.real(1e290));
}

// Fills the second buffer with something about each coefficient, from the values in the first.
kernels::Recipe table_recipe(const Context& context, const LinearModel& model, const std::string& name,
                             const std::function<ir::Expr(const Coefficient&)>& entry, ir::Expr last = {}) {
  ir::Computation computation = context.computation();
  computation.results = arrays_like(context, model, name);
  for (std::size_t k = 0; k < model.coefficients.size(); ++k) {
    computation.families.push_back(
        {computation.results[k], model.coefficients[k].indices, entry(model.coefficients[k])});
  }
  if (last) {
    computation.results.push_back(context.graph().array(name, ir::Type::real, {}));
    computation.families.push_back({computation.results.back(), {}, last});
  }
  kernels::Recipe recipe{.name = name, .phases = {{computation}}};
  recipe.place(0, context.parameter_arrays());
  recipe.place(1, computation.results);
  return recipe;
}

kernels::Recipe read_recipe(const Context& context, const LinearModel& model) {
  return table_recipe(context, model, "coefficients", [&](const Coefficient& each) {
    return each.multiplier * (context.graph().load(each.parameter->array, each.indices) - each.mean);
  });
}

kernels::Recipe variances_recipe(const Context& context, const LinearModel& model) {
  ir::Graph& graph = context.graph();
  const auto variance = [&](const Coefficient& each) {
    return each.variance ? finite_variance(each) : graph.real(ir::infinity);
  };
  return table_recipe(context, model, "variances", variance,
                      model.noise ? model.noise->precision : graph.real(1));
}

kernels::Recipe write_recipe(const Context& context, const LinearModel& model) {
  const ir::Arrays given = arrays_like(context, model, "coefficients");
  ir::Computation computation = context.computation();
  for (std::size_t k = 0; k < given.size(); ++k) {
    const Coefficient& each = model.coefficients[k];
    computation.families.push_back(
        {each.parameter->array, each.indices,
         each.mean + context.graph().load(given[k], each.indices) / each.multiplier});
    computation.results.push_back(each.parameter->array);
  }
  kernels::Recipe recipe{.name = "parameters", .phases = {{computation}}};
  recipe.place(0, context.parameter_arrays());
  recipe.place(1, given);
  return recipe;
}

// The parameters that these priors read are their own coefficients, so they are read from among those.
kernels::Recipe other_priors_recipe(const Context& context, const LinearModel& model) {
  ir::Computation computation = context.computation();
  computation.sums = model.other_priors;
  kernels::total_by_role(context, computation);
  kernels::Recipe recipe{.name = "other_priors", .phases = {{computation}}};
  const ir::Arrays coefficients = kernels::arrays_of(model.coefficient_parameters());
  recipe.place(0, context.parameter_arrays());
  std::erase_if(recipe.arguments,
                [&](const ir::Argument& each) { return std::ranges::count(coefficients, each.array) > 0; });
  recipe.place(1, coefficients);
  recipe.place(2, computation.totals);
  return recipe;
}

kernels::Recipe rows_recipe(const Context& context, const LinearModel& model) {
  ir::Graph& graph = context.graph();
  ir::Sum rows = model.rows;
  rows.array = graph.array("log_likelihoods", ir::Type::real, model.predictor->shape);
  rows.subscripts = ir::subscripts_of(rows.indices);
  rows.seed = graph.real(1);
  const ir::Array* slopes = graph.array("slopes", ir::Type::real, model.predictor->shape);
  ir::Computation computation = context.computation();
  computation.sums = {rows};
  computation.totals = {rows.array};
  kernels::Recipe recipe{.name = "rows", .phases = {{computation, {{model.predictor, slopes}}}}};
  recipe.place(0, context.parameter_arrays());
  recipe.place(1, {model.predictor});
  recipe.place(2, {rows.array});
  recipe.place(3, {slopes});
  return recipe;
}

// Data times a function of the noise alone needs only the data's total.
ir::Sum totalled(const ir::Sum& sum) {
  if (!sum.value.is(ir::Op::weigh) || sum.is_veto() || !sum.value[0].known() ||
      !sum.value[1]->indices.empty() || !std::ranges::all_of(sum.indices, ir::is_fixed)) {
    return sum;
  }
  const std::vector<double> weights = ir::tabulate(sum.indices, sum.value[0]);
  return sum.with({}, std::accumulate(weights.begin(), weights.end(), 0.0) * sum.value[1]);
}

// The density of the scales, in which statistics stand for the coefficients and the rows.
struct ScaleDensity {
  ScaleDensity(const Context& context, const LinearModel& model) {
    ir::Graph& graph = context.graph();
    for (const ir::Sum& sum : model.rest) {
      sums.push_back(totalled(ir::without_positive_data(sum)));
    }
    const ir::Arrays gains = arrays_like(context, model, "gain");
    const ir::Arrays noises = arrays_like(context, model, "noise");
    const ir::Arrays observations = arrays_like(context, model, "observation");
    for (std::size_t k = 0; k < model.coefficients.size(); ++k) {
      if (const Coefficient& each = model.coefficients[k]; each.variance) {
        const ir::Exprs& at = each.indices;
        const ir::Expr spread =
            square(graph.load(gains[k], at)) * finite_variance(each) + graph.load(noises[k], at);
        const ir::Expr value =
            -0.5 * ir::log(spread) - 0.5 * (square(graph.load(observations[k], at)) / spread);
        sums.push_back({.indices = at, .value = value, .role = ir::Role::prior});
      }
    }
    for (const ir::Arrays* part : {&gains, &noises, &observations}) {
      statistics.insert(statistics.end(), part->begin(), part->end());
    }
    statistics.push_back(graph.array("squares", ir::Type::real, {}));
    if (model.noise) {
      sums.push_back(model.rows.with({}, -0.5 * model.noise->precision * graph.load(statistics.back())));
    }
  }

  std::vector<ir::Sum> sums;
  ir::Arrays statistics;
};

bool sets_noise(const Context& context, const LinearModel& model, const ir::Parameter& scale) {
  return context.depends(model.rows.inputs(), scale);
}

bool sets_variance(const Context& context, const Coefficient& coefficient, const ir::Parameter& scale) {
  return coefficient.variance && context.depends(coefficient.variance->arrays, scale);
}

}  // namespace

const Coefficient* locally_scaled(const Context& context, const LinearModel& model,
                                  const ir::Parameter& scale) {
  const auto is_set = [&](const Coefficient& each) { return sets_variance(context, each, scale); };
  const auto set = std::ranges::find_if(model.coefficients, is_set);
  if (sets_noise(context, model, scale) || std::ranges::count_if(model.coefficients, is_set) != 1 ||
      scale.array->size() < 2 || scale.array->shape != set->parameter->array->shape) {
    return nullptr;
  }
  const ir::Expr own = context.graph().load(scale.array, set->indices);
  const ir::Expr others = ir::replace(set->variance, {{own, context.graph().real(1)}});
  return context.depends(others->arrays, scale) ? nullptr : &*set;
}

RegressionStep regression_step(const kernels::SharedContext& context, const LinearModel& model,
                               RegressionDesign design) {
  const Context& shared = *context;
  RegressionStep step{.design = std::make_shared<const RegressionDesign>(std::move(design))};
  const ScaleDensity density(shared, model);
  for (const ir::Parameter* parameter : model.scales) {
    RegressionStep::Scale& scale = step.scales.emplace_back();
    scale.step =
        element_step(context, density.sums, *parameter, ElementStep::Sampler::slice, density.statistics);
    for (const Coefficient& each : model.coefficients) {
      scale.sets.insert(scale.sets.end(), each.parameter->array->size(),
                        sets_variance(shared, each, *parameter));
    }
    scale.sets_noise = sets_noise(shared, model, *parameter);
    const Coefficient* scaled = locally_scaled(shared, model, *parameter);
    if (scaled != nullptr && scale.step.groups.size() == 1) {
      scale.first_local = first_coefficient(model, scaled->parameter->array);
    }
  }

  const auto kernel = [&](kernels::Recipe (*recipe)(const Context&, const LinearModel&)) {
    return kernels::LazyKernel(context, [&shared, model, recipe] { return recipe(shared, model); });
  };
  step.read = [read = kernel(read_recipe)](In values, Out coefficients) {
    read({values.data(), coefficients.data()});
  };
  step.write = [write = kernel(write_recipe)](In coefficients, Out values) {
    write({values.data(), coefficients.data()});
  };
  step.variances = [find = kernel(variances_recipe)](In values, Out variances) {
    find({values.data(), variances.data()});
  };
  if (!model.other_priors.empty()) {
    step.other_priors = [total = kernel(other_priors_recipe)](In values, In coefficients) {
      std::array<double, 3> parts{};
      total({values.data(), coefficients.data(), parts.data()});
      return parts[0] + parts[1];
    };
  }
  step.rows = [rows = kernel(rows_recipe)](In values, In predictor, Out log_likelihoods, Out slopes) {
    rows({values.data(), predictor.data(), log_likelihoods.data(), slopes.data()});
  };
  return step;
}

}  // namespace reckon::plan
