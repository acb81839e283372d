#include "compiler/passes/autodiff/infinities.h"

#include <algorithm>
#include <cmath>
#include <span>

#include "compiler/ir/graph.h"

namespace reckon::ir {
namespace {

// With an infinite operand, its value is the same for all nearby values of the other.
bool absorbs_infinity(Op op) {
  return is_unary(op) || op == Op::add || op == Op::subtract || op == Op::multiply || op == Op::divide ||
         op == Op::power;
}

bool may_be_steep_at_zero(Expr node) {
  return node.is(Op::sqrt) || (node.is(Op::power) && !(node[1].is(Op::constant) && node[1]->value >= 1));
}

std::span<const double> values_in_data(Expr expr) {
  if (expr.is(Op::constant)) {
    return {&expr->value, 1};
  }
  if (expr.is(Op::load) && expr->array->known) {
    return std::span(expr->array->values).first(static_cast<std::size_t>(expr->array->size()));
  }
  return {};
}

}  // namespace

Exprs DataInfinities::finite_conditions(Expr node) {
  Exprs conditions;
  if (!absorbs_infinity(node->op)) {
    return conditions;
  }
  Exprs tested = node->operands;
  tested.push_back(node);
  for (const Expr value : tested) {
    if (may_be_infinite(value)) {
      conditions.push_back(less(apply(Op::abs, value), node->graph->real(infinity)));
    }
  }
  if (may_be_steep_at_zero(node) && may_be_zero(node[0])) {
    conditions.push_back(is_nonzero(node[0]));
  }
  return conditions;
}

bool DataInfinities::may_be_infinite(Expr expr) {
  if (const auto found = infinite_.find(expr); found != infinite_.end()) {
    return found->second;
  }
  bool may = std::ranges::any_of(values_in_data(expr), [](double value) { return std::isinf(value); });
  if (expr.is(Op::divide)) {
    may = may_be_infinite(expr[0]) || may_be_zero(expr[1]);
  } else if (absorbs_infinity(expr->op) && !expr.is(Op::inv_logit)) {
    const bool has_pole =
        expr.is(Op::log) || (expr.is(Op::power) && !(expr[1].is(Op::constant) && expr[1]->value > 0));
    may = (has_pole && may_be_zero(expr[0])) ||
          std::ranges::any_of(expr->operands, [&](Expr operand) { return may_be_infinite(operand); });
  }
  return infinite_[expr] = may;
}

bool DataInfinities::may_be_zero(Expr expr) {
  if (const auto found = zero_.find(expr); found != zero_.end()) {
    return found->second;
  }
  bool may = std::ranges::count(values_in_data(expr), 0.0) > 0;
  if (expr.is(Op::multiply)) {
    may = may_be_zero(expr[0]) || may_be_zero(expr[1]);
  } else if (expr.is(Op::divide) || expr.is(Op::power) || expr.is(Op::sqrt) || expr.is(Op::negate) ||
             expr.is(Op::abs)) {
    may = may_be_zero(expr[0]);
  }
  return zero_[expr] = may;
}

}  // namespace reckon::ir
