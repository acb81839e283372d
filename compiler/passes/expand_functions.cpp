#include "compiler/ir/rewrite.h"
#include "compiler/passes/autodiff/derivatives.h"
#include "compiler/passes/passes.h"

namespace reckon::ir {
namespace {

// These are built from exp(-|x|) so as never to overflow. The builder would fold log1p(exp(x)) straight back,
// were the exp not detached; the derivatives have been taken by now.
Expr small_exp(Expr x) {
  return apply(Op::detach, exp(-apply(Op::abs, x)));
}

Expr is_positive(Expr x) {
  const Expr zero = x->graph->real(0);
  return x.is(Op::negate) ? negation(less(zero, x[0])) : less(zero, x);
}

Expr expand_log_sum_exp(Expr node) {
  Graph& graph = *node->graph;
  const Expr largest = graph.reduce(Op::largest, node[0], node[1]);
  const Expr shift = select(less(apply(Op::abs, largest), graph.real(infinity)), largest, graph.real(0));
  const Expr index = graph.index(node[0][0], node[0][1]);
  const Expr element = substitute(node[1], {node[0]}, {index});
  return shift + log(sum(index, apply(Op::detach, exp(element - shift))));
}

Expr expand_function(Expr node) {
  Graph& graph = *node->graph;
  switch (node->op) {
    case Op::log1p_exp:
      return select(is_positive(node[0]), node[0], graph.real(0)) + apply(Op::log1p, small_exp(node[0]));
    case Op::inv_logit:
      return select(is_positive(node[0]), graph.real(1), small_exp(node[0])) *
             (1.0 / (small_exp(node[0]) + 1.0));
    case Op::log_add_exp: {
      const Expr gap = gap_between(node[0], node[1]);
      return select(is_positive(gap), node[0], node[1]) + apply(Op::log1p, small_exp(gap));
    }
    case Op::log_sum_exp:
      return expand_log_sum_exp(node);
    default:
      return node;
  }
}

}  // namespace

Statements expand_functions(Statements statements) {
  Rewriter rewriter(expand_function);
  return map_expressions(std::move(statements), std::ref(rewriter));
}

}  // namespace reckon::ir
