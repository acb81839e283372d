#include "compiler/front/distributions/functions.h"

#include <fmt/core.h>

#include "compiler/front/core/lowering.h"
#include "compiler/front/distributions/distribution.h"
#include "compiler/front/distributions/range_probability.h"

namespace reckon::checker {
namespace {

Expr density_at(Law& law, const Subject& x, bool outside_is_mistake) {
  const Checks inside = law.admits(x);
  const Expr density = law.log_density(x.value);
  const Expr anywhere =
      outside_is_mistake ? enforce(inside, density, -ir::infinity) : only_if(inside, density, -ir::infinity);
  return enforce(law.valid_arguments, anywhere, -ir::infinity);
}

Expr quantile_at(Law& law, const Subject& u) {
  Domain unit(law.context.graph);
  unit.lower.value = law.context.graph.real(0);
  unit.upper.value = law.context.graph.real(1);
  Checks checks = law.valid_arguments;
  append(checks, check_domain(law.context, unit, u, "quantile", "probability"));
  return enforce(checks, law.quantile(Tail::lower, u.value.element), ir::not_a_number);
}

}  // namespace

Value lower_law_function(const Scope& scope, const Expression& call) {
  Context& context = scope.context;
  const LawPointer law = lower_law(scope, call.operands[0]);
  const Argument points = lower_argument(scope, call.operands[1], "point", law->rank);
  if (law->rank > 0 && call.text != "log_density") {
    throw Error(law->span,
                fmt::format("{} needs a distribution of scalars, and {} is not", call.text, law->name));
  }
  // One point may serve many draws, as one argument may.
  const bool shared = points.value.rank() == law->rank;
  const Exprs axes = joined(shared ? context.axes(law->leading) : Exprs(), context.copies(points.value.axes));
  const Pushed opened(context.open);
  const Draws draws = open_draws(*law, {}, axes, {std::string(points.span.text()), points.span});
  const Subject x = points.at({{draws.counting}}, call.text);
  if (call.text == "log_density") {
    return {draws.counting, density_at(*law, x, context.added_densities.contains(&call))};
  }
  if (call.text == "quantile") {
    return {draws.counting, quantile_at(*law, x)};
  }
  const Expr tail = law->log_tail(call.text == "log_cdf" ? Tail::lower : Tail::upper, x.value.element);
  return {draws.counting, enforce(law->valid_arguments, tail, -ir::infinity)};
}

Value lower_log_probability(const Scope& scope, const Expression& call) {
  Context& context = scope.context;
  const LawPointer law = lower_law(scope, call.operands[0]);
  if (law->rank > 0) {
    throw Error(law->span,
                fmt::format("{} needs a distribution of scalars, and {} is not", call.text, law->name));
  }
  const Argument lows = lower_argument(scope, call.operands[1], "lower end");
  const Argument highs = lower_argument(scope, call.operands[2], "upper end");
  const Span span = context.blame(call.span);
  const Value ranges =
      elementwise({lows.value, highs.value}, span, call.text, [](const Exprs& x) { return x[0]; });
  const Exprs axes = ranges.rank() == 0 ? context.axes(law->leading) : context.copies(ranges.axes);
  const Pushed opened(context.open);
  const Draws draws = open_draws(*law, {}, axes, {"the range", span});
  const Subject low = lows.at({{draws.counting}}, call.text);
  const Subject high = highs.at({{draws.counting}}, call.text);
  Expr value = law->log_probability(low.value.element, high.value.element);
  // Equal data are an exact value, as in `between`. Ends that parameters bring together hold nothing.
  context.bind_known();
  if (!law->support.integer && low.value.element.known() && high.value.element.known()) {
    const Expr density = only_if(law->admits(low), law->log_density(low.value), -ir::infinity);
    value = select(equal(low.value.element, high.value.element), density, value);
  }
  Checks checks = {ends_in_order(context, low, high)};
  append(checks, law->valid_arguments);
  return {draws.counting, enforce(checks, value, -ir::infinity)};
}

}  // namespace reckon::checker
