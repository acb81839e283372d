#include "compiler/front/distributions/functions.h"

#include <fmt/core.h>

#include "compiler/front/core/lowering.h"
#include "compiler/front/distributions/distribution.h"
#include "compiler/front/distributions/range_probability.h"

namespace reckon::front {
namespace {

Expr density_at(Distribution& distribution, const CheckedValue& x, bool outside_is_mistake) {
  const Checks inside = distribution.admits(x);
  const Expr density = distribution.log_density(x.value);
  const Expr anywhere =
      outside_is_mistake ? enforce(inside, density, -ir::infinity) : only_if(inside, density, -ir::infinity);
  return enforce(distribution.valid_arguments, anywhere, -ir::infinity);
}

Expr quantile_at(Distribution& distribution, const CheckedValue& u) {
  Domain unit(distribution.context.graph);
  unit.lower.value = distribution.context.graph.real(0);
  unit.upper.value = distribution.context.graph.real(1);
  Checks checks = distribution.valid_arguments;
  append(checks, check_domain(distribution.context, unit, u, "quantile", "probability"));
  return enforce(checks, distribution.quantile(Tail::lower, u.value.element), ir::not_a_number);
}

}  // namespace

Value lower_distribution_function(const Scope& scope, const Expression& call) {
  Context& context = scope.context;
  const DistributionPointer distribution = lower_distribution(scope, call.operands[0]);
  const Argument points = lower_argument(scope, call.operands[1], "point", distribution->rank);
  if (distribution->rank > 0 && call.text != "log_density") {
    throw Error(distribution->span, fmt::format("{} needs a distribution of scalars, and {} is not",
                                                call.text, distribution->name));
  }
  // One point may serve many draws, as one argument may.
  const bool shared = points.value.rank() == distribution->rank;
  const Exprs axes =
      joined(shared ? context.axes(distribution->leading) : Exprs(), context.copies(points.value.axes));
  const ScopedPush opened(context.open);
  const Draws draws = open_draws(*distribution, {}, axes, {std::string(points.span.text()), points.span});
  const CheckedValue x = points.at({{draws.counting}}, call.text);
  if (call.text == "log_density") {
    return {draws.counting, density_at(*distribution, x, context.added_densities.contains(&call))};
  }
  if (call.text == "quantile") {
    return {draws.counting, quantile_at(*distribution, x)};
  }
  const Expr tail =
      distribution->log_tail(call.text == "log_cdf" ? Tail::lower : Tail::upper, x.value.element);
  return {draws.counting, enforce(distribution->valid_arguments, tail, -ir::infinity)};
}

Value lower_log_probability(const Scope& scope, const Expression& call) {
  Context& context = scope.context;
  const DistributionPointer distribution = lower_distribution(scope, call.operands[0]);
  if (distribution->rank > 0) {
    throw Error(distribution->span, fmt::format("{} needs a distribution of scalars, and {} is not",
                                                call.text, distribution->name));
  }
  const Argument lows = lower_argument(scope, call.operands[1], "lower end");
  const Argument highs = lower_argument(scope, call.operands[2], "upper end");
  const Span span = context.blame(call.span);
  const Value ranges =
      elementwise({lows.value, highs.value}, span, call.text, [](const Exprs& x) { return x[0]; });
  const Exprs axes = ranges.rank() == 0 ? context.axes(distribution->leading) : context.copies(ranges.axes);
  const ScopedPush opened(context.open);
  const Draws draws = open_draws(*distribution, {}, axes, {"the range", span});
  const CheckedValue low = lows.at({{draws.counting}}, call.text);
  const CheckedValue high = highs.at({{draws.counting}}, call.text);
  Expr value = distribution->log_probability(low.value.element, high.value.element);
  // Equal data are an exact value, as in `between`. Ends that parameters bring together hold nothing.
  context.bind_known();
  if (!distribution->support.integer && low.value.element.known() && high.value.element.known()) {
    const Expr density =
        only_if(distribution->admits(low), distribution->log_density(low.value), -ir::infinity);
    value = select(equal(low.value.element, high.value.element), density, value);
  }
  Checks checks = {ends_in_order(context, low, high)};
  append(checks, distribution->valid_arguments);
  return {draws.counting, enforce(checks, value, -ir::infinity)};
}

}  // namespace reckon::front
