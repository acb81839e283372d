#include "compiler/front/lower/expression.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>

#include "compiler/front/core/growth.h"
#include "compiler/front/core/label_uses.h"
#include "compiler/front/core/matrices.h"
#include "compiler/front/core/temporaries.h"
#include "compiler/front/lower/arrays.h"
#include "compiler/front/lower/block.h"
#include "compiler/front/lower/builtins.h"
#include "compiler/front/lower/data_functions.h"
#include "compiler/front/lower/squared_root.h"
#include "compiler/front/lower/statement.h"
#include "compiler/front/resolve/arguments.h"
#include "compiler/front/tables/limits.h"
#include "compiler/ir/known.h"

namespace reckon::checker {
namespace {

Value lower_name(const Scope& scope, const Expression& name) {
  ir::Graph& graph = scope.context.graph;
  if (const Binding* binding = scope.find(name.text)) {
    return binding->read ? binding->read(name.span) : binding->value;
  }
  if (name.text == "pi" || name.text == "inf") {
    return graph.real(name.text == "pi" ? std::numbers::pi : ir::infinity);
  }
  // Only a distribution's body gets here.
  throw Error(scope.context.site(),
              fmt::format("this needs the argument '{}', which was not given", name.text));
}

Value lower_under(const Scope& scope, const Value& condition, const Expression& expression) {
  const Pushed guard(scope.context.guards,
                     condition.rank() == 0 ? Exprs{is_nonzero(condition.element)} : Exprs{});
  return lower(scope, expression);
}

Value negated(const Value& condition) {
  return {condition.axes, negation(condition.element)};
}

Value lower_conditional(const Scope& scope, const Expression& conditional) {
  const std::vector<Expression>& parts = conditional.operands;
  const Value condition = lower(scope, parts[0]);
  if (condition.rank() == 0 && condition.element.is(Op::constant)) {
    return lower(scope, parts[condition.element->value != 0 ? 1 : 2]);
  }
  // The branch that starts a recurrence tells the type and the shape of its elements.
  std::vector<Value> operands = {condition};
  try {
    operands.push_back(lower_under(scope, condition, parts[1]));
  } catch (const Undetermined&) {
    return lower_under(scope, negated(condition), parts[2]);
  }
  try {
    operands.push_back(lower_under(scope, negated(condition), parts[2]));
  } catch (const Undetermined&) {
    return operands[1];
  }
  return elementwise(operands, scope.context.blame(conditional.span), "if",
                     [](const Exprs& x) { return select(x[0], x[1], x[2]); });
}

Value lower_unary(const Scope& scope, const Expression& unary) {
  const Value operand = lower(scope, unary.operands[0]);
  if (unary.text == "not") {
    return negated(operand);
  }
  return {operand.axes, unary.text == "-" ? -operand.element : operand.element};
}

Value lower_binary(const Scope& scope, const Expression& binary) {
  static const std::map<std::string_view, Op> operators = {
      {"+", Op::add},         {"-", Op::subtract}, {"*", Op::multiply},   {"/", Op::divide},
      {"^", Op::power},       {"<", Op::less},     {">", Op::less},       {"<=", Op::less_equal},
      {">=", Op::less_equal}, {"==", Op::equal},   {"!=", Op::not_equal}, {"and", Op::logical_and},
      {"or", Op::logical_or}};
  const std::string& symbol = binary.text;
  if (symbol == "div" || symbol == "mod") {
    return lower_builtin(scope, binary);
  }
  const auto lower_side = [&](std::size_t side) -> Value {
    const Expression& operand = binary.operands[side];
    return operand.kind == Expression::Kind::text ? number_of_label(scope, operand, binary.operands[1 - side])
                                                  : lower(scope, operand);
  };
  const Value left = lower_side(0);
  const Value right = symbol == "and"  ? lower_under(scope, left, binary.operands[1])
                      : symbol == "or" ? lower_under(scope, negated(left), binary.operands[1])
                                       : lower_side(1);
  if (symbol == "@") {
    scope.context.enter(binary.span);
    return matrix_product(scope.context, left, right);
  }
  std::vector<Value> sides = {left, right};
  if (symbol.find_first_of("<=>") != std::string::npos) {
    sides = {compared_side(scope, binary.operands[0], left, right),
             compared_side(scope, binary.operands[1], right, left)};
  }
  return elementwise(sides, scope.context.blame(binary.span), symbol, [&](const Exprs& x) {
    const Op op = operators.at(symbol);
    const Expr result = symbol.starts_with('>') ? apply(op, x[1], x[0]) : apply(op, x[0], x[1]);
    const bool squares = (op == Op::power && x[1].is_constant(2)) || (op == Op::multiply && x[0] == x[1]);
    // The library's distributions check their spreads themselves.
    return squares && !in_library(binary.span) ? with_roots_checked(scope.context, binary.span, x[0], result)
                                               : result;
  });
}

Value lower_call(const Scope& scope, const Expression& call) {
  Context& context = scope.context;
  const syntax::Function* function = context.definitions.function(call.name());
  if (function == nullptr) {
    return lower_builtin(scope, call);
  }
  Scope inner(context);
  const std::vector<Given> given = match_arguments(call, slots_of(*function));
  for (std::size_t k = 0; k < given.size(); ++k) {
    const std::string& name = function->arguments[k].text;
    const Value argument = lower(scope, *given[k].value);
    inner.define(name,
                 {.value = argument.element->random ? store(context, argument, name) : argument,
                  .gaps = in_library(function->name.span) ? std::nullopt : gaps_in(scope, *given[k].value),
                  .grown = grown_value(scope, *given[k].value, argument)});
  }
  context.enter(call.span);
  try {
    return lower_body(inner, *function);
  } catch (const Error& error) {
    Diagnostic diagnostic = error.diagnostic();
    if (!in_library(function->name.span) && diagnostic.notes.size() < 4) {
      diagnostic.notes.push_back(fmt::format("{} is called in line {}", call.text, call.span.line()));
    }
    throw Error(std::move(diagnostic));
  }
}

Value lower_by_kind(const Scope& scope, const Expression& expression) {
  using Kind = Expression::Kind;
  switch (expression.kind) {
    case Kind::integer:
      return scope.context.graph.constant(expression.number, Type::integer);
    case Kind::real:
      return scope.context.graph.real(expression.number);
    case Kind::name:
    case Kind::binder:  // Among the subscripts of an observation, it stands for its index.
      return lower_name(scope, expression);
    case Kind::call:
      return lower_call(scope, expression);
    case Kind::subscript:
      return subscripted(scope, lower(scope, expression.operands[0]), expression.operands[0].span,
                         std::span(expression.operands).subspan(1));
    case Kind::range:
      return lower_range(scope, expression);
    case Kind::unary:
      return lower_unary(scope, expression);
    case Kind::binary:
      return lower_binary(scope, expression);
    case Kind::conditional:
      return lower_conditional(scope, expression);
    case Kind::array:
      return lower_literal(scope, expression);
    case Kind::comprehension:
      return lower_comprehension(scope, expression);
    default:
      throw Error(expression.span, "a number or an array is needed here");
  }
}

void label(const Scope& scope, Expr index, const Expression& size) {
  const Binding* binding = size.kind == Expression::Kind::name ? scope.find(size.text) : nullptr;
  if (binding != nullptr && binding->labels && index[0].is_constant(1)) {
    scope.context.labels.emplace(index, binding->labels);
  }
}

}  // namespace

Value lower(const Scope& scope, const Expression& expression) {
  const Pushed<const Expression*> underway(scope.context.underway, {&expression});
  scope.context.charge(scope.context.graph.integer(0), expression.span);
  Value value = lower_by_kind(scope, expression);
  scope.context.charge(value, expression.span);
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

Value whole(const Scope& scope, Value value, const Expression& expression, std::string_view role) {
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
  size = context.bounded(whole(scope, size, expression, "a size or the end of a range").element);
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
    lower_local(scope, statement);
  }
  return lower(scope, function.result);
}

Expr lower_dimension(const Scope& scope, const Expression& size) {
  const Expr extent = lower_size(scope, size);
  if (extent.is(Op::constant) && extent->value < 0) {
    throw Error(scope.context.blame(size.span),
                fmt::format("a size cannot be negative, but this is {}", extent->value));
  }
  const Expr index = index_up_to(scope, size, extent, [&](Expr last) { return scope.context.axis(last); });
  label(scope, index, size);
  return index;
}

Expr open_index(Scope& scope, const std::string& name, const Expression& range) {
  Context& context = scope.context;
  const Expr first = lower_size(scope, range.operands[0]);
  const Expr last = lower_size(scope, range.operands[1]);
  const Expr index = index_up_to(scope, range.operands[1], last, [&](Expr end) {
    return first.is_constant(1) ? context.axis(end) : context.graph.index(first, end);
  });
  label(scope, index, range.operands[1]);
  if (!in_library(range.span)) {
    context.index_names.emplace(index, name);
  }
  scope.define(name, {index});
  context.open.push_back(index);
  return index;
}

Generated lower_generator(const Scope& scope, const Expression& comprehension) {
  Scope inner(&scope);
  const Pushed opened(scope.context.open);
  Generated generated;
  for (const Expression& binder : std::span(comprehension.operands).subspan(1)) {
    generated.indices.push_back(open_index(inner, binder.text, binder.operands[0]));
  }
  generated.value = lower(inner, comprehension.operands[0]);
  return generated;
}

}  // namespace reckon::checker
