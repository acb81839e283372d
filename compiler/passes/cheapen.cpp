#include <cmath>

#include "compiler/passes/passes.h"

namespace reckon::ir {
namespace {

bool is_steadier(Expr a, Expr b) {
  return a->indices.size() < b->indices.size();
}

// Brings together the factors that a loop does not change, and those that are data.
Expr regrouped_product(Expr a, Expr b) {
  if (is_steadier(b, a)) {
    std::swap(a, b);
  }
  if (!b.is(Op::multiply) || b->type != Type::real) {
    return a * b;
  }
  if (is_steadier(a * b[0], b)) {
    return regrouped_product(a * b[0], b[1]);
  }
  return a * b;
}

// A quotient that is rounded or compared must be exact, so whole numbers keep their division.
Expr cheapen_division(Expr node) {
  const Expr dividend = node[0];
  const Expr divisor = node[1];
  const bool overflows = divisor.is(Op::constant) && !std::isnormal(1 / divisor->value);
  if (node.known() || dividend.is_constant(1) || overflows ||
      (dividend->type != Type::real && (divisor->type != Type::real || divisor.known()))) {
    return node;
  }
  return regrouped_product(dividend, 1.0 / divisor);
}

Expr cheapen_select(Expr node) {
  if (node[0].known() && !node.known() && node->type == Type::real && node[1] == -node[2]) {
    Graph& graph = *node->graph;
    const bool first_negated = node[1].is(Op::negate);
    const Expr sign = select(node[0], graph.real(first_negated ? -1 : 1), graph.real(first_negated ? 1 : -1));
    return sign * node[first_negated ? 2 : 1];
  }
  return node;
}

Expr cheapen_node(Expr node) {
  switch (node->op) {
    case Op::divide:
      return cheapen_division(node);
    case Op::multiply:
      return node.known() || node->type != Type::real ? node : regrouped_product(node[0], node[1]);
    case Op::select:
      return cheapen_select(node);
    default:
      return node;
  }
}

}  // namespace

void cheapen(Computation& computation, PassCache& /*cache*/) {
  rewrite(computation, cheapen_node);
}

}  // namespace reckon::ir
