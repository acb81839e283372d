#include "compiler/front/distributions/parameter.h"

#include <fmt/core.h>

#include <algorithm>

#include "compiler/front/core/temporaries.h"
#include "compiler/front/distributions/transform.h"
#include "compiler/front/tables/limits.h"
#include "compiler/ir/rewrite.h"

namespace reckon::front {
namespace {

class ParameterBuilder {
 public:
  ParameterBuilder(Distribution& distribution, const ParameterSpec& unknown)
      : context_(distribution.context),
        distribution_(distribution),
        unknown_(unknown),
        parameter_{unknown.reported},
        subscripts_(context_.flat.holds(parameter_.array) ? context_.compact_subscripts(unknown.indices)
                                                          : unknown.indices),
        x_(one_draw(unknown.reported.array, distribution.support.extents)) {}

  void add() {
    if (static_cast<double>(parameter_.array->size()) > max_parameter_elements) {
      throw Error(parameter_.span,
                  fmt::format("{} has {} elements, and the limit for a parameter is {:.0f}", parameter_.name,
                              parameter_.array->size(), max_parameter_elements));
    }
    describe_support();
    add_prior();
    if (!parameter_.discrete()) {
      add_transform();
    }
    add_cube();
    add_draws();
    context_.model.parameters.push_back(parameter_);
  }

  ir::Family starting_point() {
    const Domain& support = distribution_.support;
    const Value u = uniform_draws(context_, distribution_.free_extents());
    if (!support.integer) {
      return family(parameter_.array, constrain(context_, support, {u.axes, 4.0 * u.element - 2}, x_).value,
                    ir::Purpose::draw);
    }
    // One of the first few values.
    const Expr steps =
        apply(Op::floor, u.element * apply(Op::minimum, support.upper.value - support.lower.value + 1,
                                           context_.graph.integer(10)));
    const Expr start = support.has_lower()   ? support.lower.value + steps
                       : support.has_upper() ? support.upper.value - steps
                                             : steps;
    return family(parameter_.array, start, ir::Purpose::draw);
  }

 private:
  [[nodiscard]] Expr placed(Expr expr) const {
    return ir::substitute(expr, unknown_.of_distribution, unknown_.replacements);
  }

  Value one_draw(const ir::Array* array, const Exprs& extents) {
    const Exprs axes = context_.axes(extents);
    return {axes, context_.graph.load(array, joined(subscripts_, axes))};
  }

  // With one element for each coordinate.
  const ir::Array* companion(const char* role) {
    return context_.compact_array(parameter_.name + role, Type::real,
                                  joined(unknown_.indices, context_.axes(distribution_.free_extents())));
  }

  ir::Family family(const ir::Array* array, const Value& value, ir::Purpose purpose) {
    const Exprs axes = context_.copies(value.axes);
    return {.array = array,
            .indices = joined(unknown_.indices, axes),
            .value = placed(value(axes)),
            .purpose = purpose};
  }

  void add_term(ir::Role role, Expr value) {
    context_.add_term(
        {role, unknown_.indices, placed(value), parameter_.array, parameter_.span, distribution_.name});
  }

  void describe_support() {
    const Exprs padded = context_.padded(unknown_.indices);
    parameter_.constraint = distribution_.support.constraint;
    parameter_.proper = distribution_.proper;
    parameter_.indices = joined(padded, context_.copies(x_.axes));
    parameter_.lower = ir::substitute(placed(distribution_.support.lower.value), unknown_.indices, padded);
    parameter_.upper = ir::substitute(placed(distribution_.support.upper.value), unknown_.indices, padded);
    parameter_.circular = distribution_.circular && parameter_.lower.known() && parameter_.upper.known();
    context_.flat.flatten(parameter_);
  }

  void add_prior() {
    using Kind = ir::Requirement::Kind;
    const Span& statement = parameter_.span;
    const Checks inside = distribution_.admits({x_, statement, unknown_.indices, parameter_.name});
    const Expr density = enforce(inside, distribution_.log_density(x_), -ir::infinity,
                                 parameter_.discrete() ? Kind::general : Kind::own_support);
    add_term(ir::Role::prior, enforce(distribution_.valid_arguments, density, -ir::infinity));
  }

  void add_transform() {
    parameter_.coordinates = companion(".free");
    const Value u = one_draw(parameter_.coordinates, distribution_.free_extents());
    const Constrained constrained = constrain(context_, distribution_.support, u, x_);
    context_.add(family(parameter_.array, constrained.value, ir::Purpose::constrain));
    if (!constrained.log_jacobian.is_constant(0)) {
      add_term(ir::Role::jacobian, constrained.log_jacobian);
    }
    context_.add(family(parameter_.coordinates, unconstrain(context_, distribution_.support, x_, u.axes),
                        ir::Purpose::unconstrain));
  }

  // Runs `attempt` unless the prior is improper, and says why it did not succeed.
  std::optional<Diagnostic> obstacle_to(const std::function<void()>& attempt) {
    if (!distribution_.proper) {
      return Diagnostic{
          parameter_.span,
          fmt::format("the prior of {} is improper, so it cannot be drawn from", parameter_.name),
          {"give it a proper prior, such as a wide normal or a uniform"}};
    }
    const Context::Mark before = context_.mark();
    try {
      attempt();
      return {};
    } catch (const MissingPart& missing) {
      context_.rewind(before);
      Diagnostic why = missing.diagnostic();
      why.message = fmt::format("{} cannot be drawn from its prior: {}", parameter_.name, why.message);
      return why;
    }
  }

  void add_cube() {
    parameter_.no_cube = obstacle_to([&] {
      const ir::Array* cube = companion(".cube");
      context_.add(family(parameter_.array,
                          distribution_.from_cube(one_draw(cube, distribution_.free_extents())),
                          ir::Purpose::from_cube));
      parameter_.cube = cube;
    });
  }

  void add_draws() {
    parameter_.no_draws =
        obstacle_to([&] { context_.add(family(parameter_.array, distribution_.draw(), ir::Purpose::draw)); });
    if (parameter_.no_draws) {
      context_.add(starting_point());
    }
  }

  Context& context_;
  Distribution& distribution_;
  const ParameterSpec& unknown_;
  ir::Parameter parameter_;
  Exprs subscripts_;  // Of one draw.
  Value x_;
};

}  // namespace

void require_prior(const Distribution& distribution) {
  if (distribution.has_atoms && distribution.name != "censored") {
    throw Error(distribution.span,
                fmt::format("this {} is partly discrete and partly continuous, so it cannot be a prior",
                            distribution.name),
                {"use two parameters: a bernoulli for which part applies, and one for the continuous value"});
  }
  if (distribution.has_atoms) {
    throw Error(distribution.span, "a censored distribution describes observations, and cannot be a prior",
                {"to restrict a parameter to a range, use truncated"});
  }
  if (distribution.rank > 0 && distribution.support.integer) {
    throw Error(distribution.span,
                fmt::format("a draw from {} cannot be a parameter, as its counts cannot change one at a time",
                            distribution.name),
                {"write it as a chain of binomials, or draw it as an output"});
  }
  const Exprs& extents = distribution.support.extents;
  if (!std::ranges::all_of(extents, [](Expr extent) { return extent.is(Op::constant); })) {
    throw Error(distribution.span,
                fmt::format("the size of a draw from {} cannot depend on {}", distribution.name,
                            std::ranges::all_of(extents, &Expr::known) ? "an index" : "a parameter"),
                {"use independent elements; for weights, 'param g[K] ~ gamma(alpha, 1)' and g / sum(g) is a "
                 "dirichlet"});
  }
  if (distribution.support.constraint != ir::Constraint::none &&
      distribution.support.extents[0].is_constant(0)) {
    throw Error(distribution.span,
                fmt::format("a draw from {} needs at least one element", distribution.name));
  }
}

ir::Range range_of(const Distribution& distribution) {
  const ir::Range range = {distribution.context.bounded(distribution.support.lower.value)->range.lowest,
                           distribution.context.bounded(distribution.support.upper.value)->range.highest};
  return distribution.support.integer && range.finite() && range.lowest <= range.highest ? range
                                                                                         : ir::Range{};
}

std::vector<std::vector<std::string>> labels_of(const Context& context, const Exprs& indices) {
  std::vector<std::vector<std::string>> labels(indices.size());
  for (std::size_t axis = 0; axis < indices.size(); ++axis) {
    if (const auto found = context.labels.find(indices[axis]); found != context.labels.end()) {
      labels[axis] = *found->second;
    }
  }
  return labels;
}

void add_parameter(Distribution& distribution, const ParameterSpec& unknown) {
  ParameterBuilder(distribution, unknown).add();
}

ir::Family starting_point(Distribution& distribution, const ParameterSpec& unknown) {
  return ParameterBuilder(distribution, unknown).starting_point();
}

}  // namespace reckon::front
