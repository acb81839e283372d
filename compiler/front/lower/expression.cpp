#include "compiler/front/lower/expression.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <numbers>

#include "compiler/front/core/growth.h"
#include "compiler/front/core/label_uses.h"
#include "compiler/front/core/lowering.h"
#include "compiler/front/core/matrices.h"
#include "compiler/front/core/temporaries.h"
#include "compiler/front/lower/arrays.h"
#include "compiler/front/lower/block.h"
#include "compiler/front/lower/builtins.h"
#include "compiler/front/lower/data_functions.h"
#include "compiler/front/lower/ragged.h"
#include "compiler/front/lower/squared_root.h"
#include "compiler/front/resolve/arguments.h"

namespace reckon::front {
namespace {

Value lower_name(const Scope& scope, const Expression& name) {
  ir::Graph& graph = scope.context.graph;
  if (const Binding* binding = scope.find(name.text)) {
    if (binding->read) {
      return binding->read(name.span);
    }
    return binding->value.ragged ? whole_of(scope.context, binding->value.ragged, name.span) : binding->value;
  }
  if (name.text == "pi" || name.text == "inf") {
    return graph.real(name.text == "pi" ? std::numbers::pi : ir::infinity);
  }
  // Only a distribution's body gets here.
  throw Error(scope.context.site(),
              fmt::format("this needs the argument '{}', which was not given", name.text));
}

Value lower_under(const Scope& scope, const Value& condition, const Expression& expression) {
  const ScopedPush guard(scope.context.guards,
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
  return elementwise({operand}, unary.span, unary.text, [&](const Exprs& x) {
    return unary.text == "not" ? negation(x[0]) : unary.text == "-" ? -x[0] : x[0];
  });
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
  if (const Binding* state = scope.find(call.text); state != nullptr && state->call) {
    return state->call(scope, call);
  }
  const syntax::Function* function = context.definitions.function(call.name());
  if (function == nullptr) {
    return lower_builtin(scope, call);
  }
  Scope inner(context);
  const std::vector<MatchedArgument> given = match_arguments(call, formals_of(*function));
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

}  // namespace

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

}  // namespace reckon::front
