#include "compiler/plan/conjugate_draws.h"

#include "compiler/kernels/lazy_kernel.h"
#include "compiler/plan/tempered.h"
#include "stdlib/native/native.h"

namespace reckon::plan {
namespace {

using ir::Expr;
using ir::Exprs;
using Family = ClosedForm::Family;

// A draw that underflows or overflows stays strictly inside its support.
constexpr double smallest_draw = 1e-300;
constexpr double largest_draw = 1e300;

Exprs followed_by(Exprs subscripts, const Exprs& more) {
  subscripts.insert(subscripts.end(), more.begin(), more.end());
  return subscripts;
}

// Two phases of a recipe: one sums the statistics, and the other does something with the family's arguments.
class Conditional {
 public:
  Conditional(const Context& context, const Conjugate& conjugate, Expr beta)
      : statistics(context.computation()),
        second_phase{.graph = statistics.graph},
        graph_(context.graph()),
        conjugate_(conjugate),
        array_(conjugate.parameters[0]->array),
        beta_(beta),
        first_(context, statistics, array_->shape),
        second_(context, statistics, array_->shape) {
    for (const Contribution& contribution : conjugate.first) {
      first_.add(contribution.weight, contribution.elements[0]->operands);
    }
    for (const Contribution& contribution : conjugate.second) {
      second_.add(contribution.weight, contribution.elements[0]->operands);
    }
  }

  ir::Computation statistics;
  ir::Computation second_phase;

  // As ClosedForm has them.
  [[nodiscard]] std::pair<Expr, Expr> arguments(const Exprs& at) const {
    const Expr first = first_.at(at, beta_);
    const Expr second = second_.at(at, beta_);
    switch (conjugate_.family) {
      case Family::normal:
        return {first / (-2.0 * second), ir::sqrt(-0.5 / second)};
      case Family::gamma:
        return {(first + 1.0) / conjugate_.power, -second};
      case Family::beta:
      case Family::dirichlet:
        return {first + 1.0, second + 1.0};
      default:
        break;
    }
    const Exprs leading(at.begin(), at.end() - 2);
    const Expr twice = 2.0 * first_.at(followed_by(leading, {graph_.integer(1), graph_.integer(1)}), beta_);
    const double order = static_cast<double>(array_->shape.back()) + 1;
    const Expr mirrored = second_.at(followed_by(leading, {at.back(), at[leading.size()]}), beta_);
    return {conjugate_.family == Family::wishart ? twice + order : -twice - order, -(second + mirrored)};
  }

  void draw() {
    const Exprs at = graph_.indices(array_->shape);
    second_phase.results = {array_};
    second_phase.families.push_back({array_, at, draw_element(at)});
  }

 private:
  Expr variate(std::string_view generator, Exprs arguments, const Exprs& at) {
    return graph_.draw(native::find_generator(generator), std::move(arguments), at);
  }

  [[nodiscard]] Expr kept_positive(Expr x) const {
    return apply(ir::Op::minimum, apply(ir::Op::maximum, x, graph_.real(smallest_draw)),
                 graph_.real(largest_draw));
  }

  const ir::Array* define(const Exprs& at, Expr value) {
    const ir::Array* array = graph_.array("drawn", ir::Type::real, array_->shape);
    second_phase.families.push_back({array, at, value});
    return array;
  }

  const ir::Array* apply_routine(std::string_view name, const ir::Arrays& matrices) {
    const Exprs leading = graph_.indices({array_->shape.begin(), array_->shape.end() - 2});
    ir::Family family{.array = graph_.array(std::string(name), ir::Type::real, array_->shape),
                      .indices = leading,
                      .routine = native::find_routine(name)};
    for (const ir::Array* matrix : matrices) {
      family.arguments.push_back({matrix, leading});
    }
    return second_phase.families.emplace_back(std::move(family)).array;
  }

  Expr draw_element(const Exprs& at) {
    const auto [first, second] = arguments(at);
    switch (conjugate_.family) {
      case Family::normal:
        return first + second * variate("_draw_normal", {}, at);
      case Family::gamma: {
        const Expr raised = variate("_draw_gamma", {first}, at) / second;
        return kept_positive(apply(ir::Op::power, raised, graph_.real(1 / conjugate_.power)));
      }
      case Family::beta:
        return variate("_draw_beta", {first, second}, at);
      case Family::dirichlet: {
        const ir::Array* logs = define(at, variate("_draw_log_gamma", {first}, at));
        Exprs across = at;
        across.back() = graph_.index(array_->shape.back());
        const Expr total = graph_.reduce(ir::Op::log_sum_exp, across.back(), graph_.load(logs, across));
        return kept_positive(ir::exp(graph_.load(logs, at) - total));
      }
      default:
        return draw_matrix(at, first, define(at, second));
    }
  }

  // Bartlett's decomposition. The inverse of an inverse Wishart is a Wishart with the inverse scale.
  Expr draw_matrix(const Exprs& at, Expr degrees, const ir::Array* inverse_scale) {
    const Exprs leading(at.begin(), at.end() - 2);
    const Expr row = at[leading.size()];
    const Expr column = at.back();
    const Expr diagonal = ir::sqrt(2.0 * variate("_draw_gamma", {(degrees + 1.0 - row) / 2.0}, at));
    const Expr below = select(less(column, row), variate("_draw_normal", {}, at), graph_.real(0));
    const ir::Array* bartlett = define(at, select(equal(row, column), diagonal, below));
    const ir::Array* scale_root = apply_routine("cholesky", {apply_routine("inverse", {inverse_scale})});
    const ir::Array* root = apply_routine("multiply", {scale_root, bartlett});
    const Expr k = graph_.index(array_->shape.back());
    const Expr wishart = sum(k, graph_.load(root, followed_by(leading, {row, k})) *
                                    graph_.load(root, followed_by(leading, {column, k})));
    if (conjugate_.family == Family::wishart) {
      return wishart;
    }
    const ir::Array* inverse = apply_routine("inverse", {define(at, wishart)});
    return 0.5 * (graph_.load(inverse, at) + graph_.load(inverse, followed_by(leading, {column, row})));
  }

  ir::Graph& graph_;
  const Conjugate& conjugate_;
  const ir::Array* array_;
  Expr beta_;
  TemperedArray first_;
  TemperedArray second_;
};

kernels::Recipe draws_recipe(const Context& context, const std::vector<Conjugate>& conjugates) {
  StepRecipe recipe(context, "conjugate_draws");
  for (const Conjugate& conjugate : conjugates) {
    Conditional conditional(context, conjugate, recipe.beta);
    conditional.draw();
    recipe.phases.insert(recipe.phases.end(), {{conditional.statistics}, {conditional.second_phase}});
  }
  return recipe;
}

kernels::Recipe arguments_recipe(const Context& context, const Conjugate& conjugate) {
  StepRecipe recipe(context, "conjugate_arguments");
  Conditional conditional(context, conjugate, recipe.beta);
  const std::vector<std::int64_t>& shape = conjugate.parameters[0]->array->shape;
  const Exprs at = context.graph().indices(shape);
  const auto [first, second] = conditional.arguments(at);
  int buffer = first_result_buffer;
  for (const Expr argument : {first, second}) {
    const ir::Array* array = context.graph().array("argument", ir::Type::real, shape);
    conditional.second_phase.families.push_back({array, at, argument});
    conditional.second_phase.results.push_back(array);
    recipe.place(buffer++, {array});
  }
  recipe.phases = {{conditional.statistics}, {conditional.second_phase}};
  return recipe;
}

}  // namespace

DrawStep draw_step(const kernels::SharedContext& context, std::vector<Conjugate> conjugates) {
  const kernels::LazyKernel kernel(context, [&shared = *context, conjugates = std::move(conjugates)] {
    return draws_recipe(shared, conjugates);
  });
  return {[kernel](Out values, double beta, Random& random) { kernel({values.data(), &beta}, &random); }};
}

ClosedForm closed_form(const kernels::SharedContext& context, const Conjugate& conjugate) {
  const kernels::LazyKernel kernel(
      context, [&shared = *context, conjugate] { return arguments_recipe(shared, conjugate); });
  return {.family = conjugate.family,
          .variable = static_cast<std::size_t>(conjugate.parameters[0] - context->model().parameters.data()),
          .power = conjugate.power,
          .arguments = [kernel](In values, Out first, Out second) {
            const double beta = 1;
            kernel({values.data(), &beta, first.data(), second.data()});
          }};
}

}  // namespace reckon::plan
