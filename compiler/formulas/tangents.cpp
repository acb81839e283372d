#include "compiler/formulas/tangents.h"

#include "compiler/ir/rewrite.h"
#include "compiler/passes/autodiff/derivatives.h"

namespace reckon::formulas {
namespace {

// Whether its slope can be infinite where its value is finite, as for sqrt(x) at 0.
bool can_be_steep(Expr node) {
  return node.is(Op::sqrt) || node.is(Op::call) || node.is(Op::log) || node.is(Op::weigh) ||
         (node.is(Op::power) && !(node[1].is(Op::constant) && node[1]->value >= 1));
}

// The reverse rules serve here too: with an adjoint of 1, each gives the partial derivative.
Expr through(const ir::OperandAdjoint& partial, Expr tangent, bool is_steep) {
  if (!partial.adjoint) {
    return {};
  }
  const Expr share = is_steep ? weigh(tangent, partial.adjoint) : tangent * partial.adjoint;
  return partial.condition ? select(partial.condition, share, tangent->graph->real(0)) : share;
}

}  // namespace

Expr Tangents::operator()(Expr expr) {
  if (expr->type != ir::Type::real || expr.known()) {
    return {};
  }
  if (const auto found = done_.find(expr); found != done_.end()) {
    return found->second;
  }
  const Expr tangent = derive(expr);
  done_.emplace(expr, tangent);
  return tangent;
}

Expr Tangents::derive(Expr expr) {
  if (expr.is(Op::load)) {
    return seeds_(expr);
  }
  if (is_reduction(expr->op)) {
    return derive_reduction(expr);
  }
  const Expr one = expr->graph->real(1);
  Expr total;
  for (std::size_t operand = 0; operand < expr->operands.size(); ++operand) {
    const Expr tangent = (*this)(expr[operand]);
    if (const Expr share =
            tangent ? through(operand_adjoint(expr, operand, one), tangent, can_be_steep(expr)) : Expr()) {
      total = total ? total + share : share;
    }
  }
  return total;
}

Expr Tangents::derive_reduction(Expr reduction) {
  ir::Graph& graph = *reduction->graph;
  const Expr tangent = (*this)(reduction[1]);
  if (!tangent || reduction.is(Op::sum)) {
    return tangent ? sum(reduction[0], tangent) : Expr();
  }
  // The partial derivatives hold the reduction itself, so their sum needs an index of its own.
  const Expr index = graph.index(reduction[0][0], reduction[0][1]);
  const auto at_index = [&](Expr expr) { return ir::substitute(expr, {reduction[0]}, {index}); };
  return sum(index, through(element_adjoint(reduction, at_index(reduction[1]), graph.real(1)),
                            at_index(tangent), false));
}

}  // namespace reckon::formulas
