#include "compiler/front/core/lowering.h"

#include <fmt/core.h>

#include <cmath>

#include "compiler/front/tables/limits.h"
#include "compiler/ir/known.h"

namespace reckon::front {

Value lower(const Scope& scope, const Expression& expression) {
  const ScopedPush<const Expression*> in_progress(scope.context.in_progress, {&expression});
  scope.context.enforce_limits(scope.context.graph.integer(0), expression.span);
  Value value = scope.context.lowering.expression(scope, expression);
  scope.context.enforce_limits(value, expression.span);
  return value;
}

Expr lower_scalar(const Scope& scope, const Expression& expression, std::string_view role) {
  const Value value = lower(scope, expression);
  if (value.rank() > 0) {
    throw Error(scope.context.blame(expression.span),
                fmt::format("{} must be a scalar, but this is {}", role, describe_shape(value.extents())));
  }
  return value.element;
}

Value as_integers(const Scope& scope, Value value, const Expression& expression, std::string_view role) {
  const Expr element = value.element;
  if (element.is(Op::constant) && std::isfinite(element->value) &&
      element->value == std::floor(element->value)) {
    value.element = scope.context.graph.constant(element->value, Type::integer);
  } else if (element->type == Type::real || element.is(Op::constant)) {
    const std::string found = element.is(Op::constant) ? describe_number(element->value) : "real";
    const bool input =
        scope.context.origins.contains(unwrapped(element)->array ? unwrapped(element)->array->name : "");
    throw Error(scope.context.blame(expression.span),
                fmt::format("{} must be an integer, but this is {}", role, found),
                {input ? "declare the data as 'int', or as 'label' if it names groups"
                       : "div(a, b), floor, ceil and round give integers"});
  }
  return value;
}

Expr lower_size(const Scope& scope, const Expression& expression) {
  Context& context = scope.context;
  Expr size = lower_scalar(scope, expression, "a size or the end of a range");
  if (!size.known()) {
    context.bind_known();
  }
  if (size.known() && size->indices.empty() && (context.guards.empty() || !size->guarded)) {
    size = context.graph.constant(ir::evaluate(size), size->type);
  }
  size = context.bounded(as_integers(scope, size, expression, "a size or the end of a range").element);
  if (!size->range.finite() && size.known() && !size.is(Op::constant)) {
    size = context.graph.index(context.graph.integer(1), where_reached(context, size))[1];
  }
  if (!size->range.within(-max_extent, max_extent)) {
    throw Error(context.blame(expression.span),
                size.known() ? fmt::format("a size or the end of a range can be at most {:.0f}", max_extent)
                             : "this size depends on parameters, and has no fixed bounds",
                size.known()
                    ? std::vector<std::string>()
                    : std::vector<std::string>{"give it a bounded prior, such as discrete_uniform(1, 10) or "
                                               "truncated(poisson(3), upper = 10)"});
  }
  return size;
}

Value lower_body(Scope& scope, const syntax::Function& function) {
  for (const Statement& statement : function.lets) {
    scope.context.lowering.local_statement(scope, statement);
  }
  return lower(scope, function.result);
}

}  // namespace reckon::front
