#include "compiler/plan/chains/zeros.h"

#include "compiler/ir/rewrite.h"

namespace reckon::plan::chains {
namespace {

using ir::Expr;
using ir::Op;

class SureValues {
 public:
  explicit SureValues(const Rows& rows) : rows_(rows) {}

  // `value` is 0 or -inf.
  Expr has(Expr expr, double value) {
    Expr& found = done_[{expr->id, value}];
    if (!found) {
      found = find(expr, value);
    }
    return found;
  }

 private:
  Expr find(Expr expr, double value) {
    ir::Graph& graph = *expr->graph;
    if (rows_.is_column(expr)) {
      return equal(expr, graph.real(value));
    }
    if (expr.is(Op::select)) {
      const Expr then = has(expr[1], value);
      const Expr otherwise = has(expr[2], value);
      return rows_.is_column(expr[0]) ? select(expr[0], then, otherwise) : both(then, otherwise);
    }
    const Expr sure = value == 0 ? vanishes(expr) : rules_out(expr);
    return sure ? sure : graph.boolean(false);
  }

  Expr vanishes(Expr expr) {
    switch (expr->op) {
      case Op::multiply:
        return either(has(expr[0], 0), has(expr[1], 0));
      case Op::add:
        return both(has(expr[0], 0), has(expr[1], 0));
      case Op::weigh:
      case Op::negate:
      case Op::log1p:
        return has(expr[0], 0);
      default:
        return {};
    }
  }

  Expr rules_out(Expr expr) {
    switch (expr->op) {
      case Op::log:
        return has(expr[0], 0);
      case Op::add:
        return either(has(expr[0], -ir::infinity), has(expr[1], -ir::infinity));
      case Op::subtract:
        return has(expr[0], -ir::infinity);
      case Op::multiply:
      case Op::weigh:
        return rows_.is_column(expr[0])
                   ? both(less(expr->graph->real(0), expr[0]), has(expr[1], -ir::infinity))
                   : Expr();
      default:
        return {};
    }
  }

  const Rows& rows_;
  std::map<std::pair<std::uint32_t, double>, Expr> done_;
};

}  // namespace

Expr without_zero_products(Expr expr) {
  return ir::Rewriter([](Expr node) {
    return node.is(Op::multiply) && node[0].is_constant(0) ? node->graph->constant(0, node->type) : node;
  })(expr);
}

Expr is_zero(const Rows& rows, Expr expr) {
  return SureValues(rows).has(expr, 0);
}

Expr is_minus_infinity(const Rows& rows, Expr expr) {
  return SureValues(rows).has(expr, -ir::infinity);
}

}  // namespace reckon::plan::chains
