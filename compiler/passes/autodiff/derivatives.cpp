#include "compiler/passes/autodiff/derivatives.h"

#include <algorithm>

#include "compiler/ir/rewrite.h"
#include "stdlib/native/native.h"

namespace reckon::ir {
namespace {

// Whether an infinite derivative may lie below, within the same loop. An outer loop's adjoint is tested
// anyway.
bool may_be_steep(Expr expr) {
  const auto is_near = [&](Expr node) {
    return !node.known() && node->indices.size() >= expr->indices.size();
  };
  return std::ranges::any_of(nodes_below({expr}, is_near), [](Expr node) {
    return node.is(Op::log) || node.is(Op::log1p) || node.is(Op::log1m_exp) || node.is(Op::divide) ||
           node.is(Op::call) || node.is(Op::log_add_exp) || node.is(Op::log_sum_exp);
  });
}

// For the logarithm of a weight: one that has vanished passes nothing on.
OperandAdjoint unless_vanished(Expr logarithm, Expr adjoint, Expr weight) {
  return {adjoint * weight,
          may_be_steep(logarithm) ? less(logarithm->graph->real(-infinity), logarithm) : Expr()};
}

OperandAdjoint share_of_power(Expr node, std::size_t operand, Expr adjoint) {
  const Expr base = node[0];
  const Expr exponent = node[1];
  if (operand == 1) {
    return {adjoint * node * log(base), is_nonzero(base)};
  }
  if (exponent.is_constant(2)) {
    return {(2.0 * adjoint) * base};
  }
  return {adjoint * exponent * apply(Op::power, base, exponent - 1.0), is_nonzero(exponent)};
}

OperandAdjoint share_of_binary(Expr node, std::size_t operand, Expr adjoint) {
  const bool first = operand == 0;
  const Expr a = node[0];
  const Expr b = node[1];
  switch (node->op) {
    case Op::add:
      return {adjoint};
    case Op::subtract:
      return {first ? adjoint : -adjoint};
    case Op::multiply:
      return {adjoint * (first ? b : a)};
    case Op::divide:
      return {first ? adjoint * (1.0 / b) : -(adjoint * node * (1.0 / b))};
    case Op::weigh:
      return first ? OperandAdjoint{adjoint * b} : OperandAdjoint{adjoint * a, is_nonzero(a)};
    case Op::power:
      return share_of_power(node, operand, adjoint);
    case Op::minimum:
      return {adjoint, first ? less(a, b) : negation(less(a, b))};
    case Op::maximum:
      return {adjoint, first ? less(b, a) : negation(less(b, a))};
    case Op::modulo:
      return {first ? adjoint : -(adjoint * apply(Op::floor_divide, a, b))};
    case Op::log_add_exp: {
      const Expr gap = gap_between(a, b);
      return unless_vanished(node[operand], adjoint, apply(Op::inv_logit, first ? gap : -gap));
    }
    default:
      return {};
  }
}

OperandAdjoint share_of_unary(Expr node, Expr adjoint) {
  const Expr x = node[0];
  const Expr zero = node->graph->real(0);
  switch (node->op) {
    case Op::negate:
      return {-adjoint};
    case Op::abs:
      return {select(less(x, zero), -adjoint, adjoint), is_nonzero(x)};
    case Op::sqrt:
      return {(0.5 * adjoint) * (1.0 / node)};
    case Op::exp:
      return unless_vanished(x, adjoint, node);
    case Op::expm1:
      return unless_vanished(x, adjoint, exp(x));
    case Op::log:
      return {adjoint * (1.0 / x)};
    case Op::log1p:
      return {adjoint * (1.0 / (x + 1.0))};
    case Op::log1p_exp:
      return unless_vanished(x, adjoint, apply(Op::inv_logit, x));
    case Op::log1m_exp:
      return unless_vanished(x, adjoint, -1.0 / apply(Op::expm1, -x));
    case Op::inv_logit:
      return {adjoint * (node * apply(Op::inv_logit, -x))};
    default:
      return {};
  }
}

// The product of the other elements, even if some are zero.
Expr product_of_others(Expr product, Expr element) {
  Graph& graph = *product->graph;
  const Expr zero = graph.real(0);
  const Expr vanishes = equal(product[1], zero);
  const Expr zeros = sum(product[0], vanishes);
  const Expr rest = graph.reduce(Op::product, product[0], select(vanishes, graph.real(1), product[1]));
  return select(equal(element, zero), select(equal(zeros, graph.real(1)), rest, zero),
                select(equal(zeros, zero), rest / element, zero));
}

}  // namespace

Expr gap_between(Expr a, Expr b) {
  return select(equal(a, b), a->graph->real(0), a - b);
}

OperandAdjoint operand_adjoint(Expr node, std::size_t operand, Expr adjoint) {
  if (node.is(Op::select)) {
    return operand == 0 ? OperandAdjoint{}
                        : OperandAdjoint{adjoint, operand == 1 ? node[0] : negation(node[0])};
  }
  if (node.is(Op::call)) {
    const std::string_view partial = node->function->partials[operand];
    return partial.empty() ? OperandAdjoint{}
                           : OperandAdjoint{adjoint * node->graph->call(partial, node->operands)};
  }
  if (is_binary(node->op)) {
    return share_of_binary(node, operand, adjoint);
  }
  return is_unary(node->op) ? share_of_unary(node, adjoint) : OperandAdjoint{};
}

OperandAdjoint element_adjoint(Expr reduction, Expr element, Expr adjoint) {
  switch (reduction->op) {
    case Op::sum:
      return {adjoint};
    case Op::product:
      return {adjoint * product_of_others(reduction, element)};
    case Op::log_sum_exp:
      return unless_vanished(element, adjoint, exp(gap_between(element, reduction)));
    default:
      // Elements that tie for an extreme share its derivative.
      return {adjoint / sum(reduction[0], equal(reduction[1], reduction)), equal(element, reduction)};
  }
}

}  // namespace reckon::ir
