#include "compiler/passes/common/positive_data.h"

#include <algorithm>

#include "compiler/ir/known.h"
#include "compiler/ir/rewrite.h"

namespace reckon::ir {
namespace {

// An expression of the same sign, with 1 for each factor that is positive in every row.
Expr with_unit_weights(Expr expr) {
  if (expr->indices.empty() || !std::ranges::all_of(expr->indices, is_fixed)) {
    return expr;
  }
  if (expr.known()) {
    const auto is_positive = [](double value) { return value > 0 && value < infinity; };
    return std::ranges::all_of(tabulate(expr->indices, expr), is_positive) ? expr->graph->real(1) : expr;
  }
  if (!expr.is(Op::multiply) && !expr.is(Op::divide) && !expr.is(Op::sqrt)) {
    return expr;
  }
  Exprs operands = expr->operands;
  map_expressions(operands, with_unit_weights);
  return expr->graph->rebuild(expr, std::move(operands));
}

}  // namespace

Sum without_positive_data(Sum veto) {
  if (veto.is_veto()) {
    veto.value = Rewriter([](Expr node) {
      const bool tests_sign = (node.is(Op::less) || node.is(Op::less_equal)) && node[0].is_constant(0);
      return tests_sign && !node.known() ? apply(node->op, node[0], with_unit_weights(node[1])) : node;
    })(veto.value);
  }
  return veto;
}

}  // namespace reckon::ir
