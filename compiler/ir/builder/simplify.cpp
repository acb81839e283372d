#include "compiler/ir/builder/simplify.h"

#include <algorithm>
#include <cmath>

#include "compiler/ir/graph.h"
#include "compiler/ir/operations.h"
#include "compiler/ir/rewrite.h"
#include "stdlib/native/native.h"

namespace reckon::ir {
namespace {

bool is_constant(Expr expr) {
  return expr.is(Op::constant);
}

// Integers that are sure to be finite obey the distributions of algebra exactly.
bool is_exact(Expr expr) {
  return expr->type != Type::real && expr->range.finite();
}

bool has_offset(Expr expr) {
  return expr.is(Op::add) && is_constant(expr[1]) && is_exact(expr);
}

Expr fold_load(const Node& node) {
  const Array& array = *node.array;
  std::int64_t offset = 0;
  for (std::size_t axis = 0; axis < array.shape.size(); ++axis) {
    const Expr subscript = node.operands[axis];
    if (!subscript->range.within(1, static_cast<double>(array.shape[axis]))) {
      return {};
    }
    offset = offset * array.shape[axis] + static_cast<std::int64_t>(subscript->value) - 1;
  }
  return node.graph->constant(array.values[offset], array.type);
}

Expr fold(const Node& node) {
  const Exprs& operands = node.operands;
  if (node.op == Op::load) {
    return node.array->known ? fold_load(node) : Expr();
  }
  if (node.op == Op::call) {
    std::vector<double> arguments;
    for (const Expr operand : operands) {
      arguments.push_back(operand->value);
    }
    return node.graph->constant((*node.function)(arguments), node.type);
  }
  if (is_unary(node.op)) {
    return node.graph->constant(compute(node.op, operands[0]->value), node.type);
  }
  if (is_binary(node.op)) {
    return node.graph->constant(compute(node.op, operands[0]->value, operands[1]->value), node.type);
  }
  return {};
}

// Subscripts become `terms + constant`, so that equal ones are shared and their strides can be read off.
Expr simplify_add(Expr a, Expr b) {
  if (is_constant(a)) {
    return b + a;
  }
  if (b.is_constant(0) && a->type != Type::boolean) {
    return a;
  }
  if (b.is(Op::negate)) {
    return a - b[0];
  }
  if (a.is(Op::negate) && !is_constant(b)) {
    return b - a[0];
  }
  if (has_offset(a) && is_exact(b)) {
    return is_constant(b) ? a[0] + (a[1] + b) : (a[0] + b) + a[1];
  }
  if (has_offset(b) && is_exact(a)) {
    return (a + b[0]) + b[1];
  }
  return {};
}

Expr simplify_subtract(Expr a, Expr b) {
  if (b.is_constant(0) && a->type != Type::boolean) {
    return a;
  }
  if (a.is_constant(0)) {
    return -b;
  }
  if (b.is(Op::negate)) {
    return a + b[0];
  }
  if (!is_exact(a) || !is_exact(b)) {
    return {};
  }
  if (a == b) {
    return constant_like(a, 0);
  }
  if (is_constant(b)) {
    return a + (-b);
  }
  if (has_offset(a)) {
    return (a[0] - b) + a[1];
  }
  if (has_offset(b)) {
    return (a - b[0]) - b[1];
  }
  return a.is(Op::add) && a[1] == b ? a[0] : Expr();
}

Expr simplify_multiply(Expr a, Expr b) {
  if (is_constant(b)) {
    return b * a;
  }
  if (a.is_constant(1)) {
    return b;
  }
  if (a.is_constant(-1)) {
    return -b;
  }
  if (a.is_constant(0) && is_exact(b)) {
    return a;
  }
  if (is_constant(a) && b.is(Op::negate)) {
    return (-a) * b[0];
  }
  if (is_constant(a) && b.is(Op::multiply) && is_constant(b[0]) && std::isnormal(a->value * b[0]->value)) {
    return (a * b[0]) * b[1];
  }
  if (a.is(Op::negate)) {
    return -(a[0] * b);
  }
  if (b.is(Op::negate)) {
    return -(a * b[0]);
  }
  return a == b ? square(a) : Expr();
}

Expr simplify_divide(Expr a, Expr b) {
  if (b.is_constant(1) && a->type == Type::real) {
    return a;
  }
  if (a.is(Op::negate)) {
    return -(a[0] / b);
  }
  return b.is(Op::divide) && b[0].is_constant(1) ? a * b[1] : Expr();
}

Expr simplify_power(Expr base, Expr exponent) {
  if (exponent.is_constant(1)) {
    return base;
  }
  if (exponent.is_constant(0.5)) {
    return sqrt(base);
  }
  if (exponent.is_constant(-1)) {
    return 1.0 / base;
  }
  if (exponent.is_constant(2) && (base.is(Op::negate) || base.is(Op::abs))) {
    return square(base[0]);
  }
  return {};
}

Expr simplify_comparison(Op op, Expr a, Expr b) {
  Graph& graph = *a->graph;
  if (!a->range.finite() && !is_constant(a)) {
    return {};
  }
  if (!b->range.finite() && !is_constant(b)) {
    return {};
  }
  if (std::isnan(a->value) || std::isnan(b->value)) {
    return graph.boolean(op == Op::not_equal);
  }
  if (is_exact(a) && is_exact(b) && !is_constant(a) && !is_constant(b) && is_constant(a - b)) {
    return apply(op, a - b, graph.integer(0));
  }
  const Range left = a->range;
  const Range right = b->range;
  if (op == Op::equal || op == Op::not_equal) {
    if (a->type == Type::boolean && (b.is_constant(0) || b.is_constant(1))) {
      return b.is_constant(1) == (op == Op::equal) ? a : negation(a);
    }
    const bool apart = left.highest < right.lowest || right.highest < left.lowest;
    return apart ? graph.boolean(op == Op::not_equal) : Expr();
  }
  if (compute(op, left.highest, right.lowest) != 0) {
    return graph.boolean(true);
  }
  return compute(op, left.lowest, right.highest) == 0 ? graph.boolean(false) : Expr();
}

Expr simplify_logic(Op op, Expr a, Expr b) {
  const double neutral = op == Op::logical_and ? 1 : 0;
  if (is_constant(a)) {
    return a->value == neutral ? b : a;
  }
  if (is_constant(b)) {
    return b->value == neutral ? a : b;
  }
  if (a == b || (a.is(op) && (a[0] == b || a[1] == b))) {
    return a;
  }
  const bool opposite = (a.is(Op::logical_not) && a[0] == b) || (b.is(Op::logical_not) && b[0] == a);
  return opposite ? a->graph->boolean(op == Op::logical_or) : Expr();
}

Expr simplify_extreme(Op op, Expr a, Expr b) {
  const double neutral = op == Op::minimum ? infinity : -infinity;
  if (a == b || b.is_constant(neutral)) {
    return a;
  }
  if (a.is_constant(neutral)) {
    return b;
  }
  if (is_exact(a) && is_exact(b) && a->range.highest <= b->range.lowest) {
    return op == Op::minimum ? a : b;
  }
  if (is_exact(a) && is_exact(b) && b->range.highest <= a->range.lowest) {
    return op == Op::minimum ? b : a;
  }
  return {};
}

Expr simplify_select(Expr condition, Expr then, Expr otherwise) {
  if (is_constant(condition)) {
    return condition->value != 0 ? then : otherwise;
  }
  if (then == otherwise) {
    return then;
  }
  if (condition.is(Op::logical_not)) {
    return select(condition[0], otherwise, then);
  }
  if (then.is(Op::select) && then[0] == condition) {
    return select(condition, then[1], otherwise);
  }
  if (otherwise.is(Op::select) && otherwise[0] == condition) {
    return select(condition, then, otherwise[2]);
  }
  // One evaluation in place of two: this is what makes a logistic regression cost one exp per row.
  if (then->op == otherwise->op && (then.is(Op::negate) || then.is(Op::log1p_exp))) {
    return apply(then->op, select(condition, then[0], otherwise[0]));
  }
  return {};
}

Expr simplify_reduction(const Node& node) {
  const Expr index = node.operands[0];
  const Expr body = node.operands[1];
  if (trip_count(index).is_constant(0)) {
    return node.graph->constant(identity_of(node.op), node.type);
  }
  if (trip_count(index).is_constant(1)) {
    return substitute(body, {index}, {index[0]});
  }
  if (node.op == Op::sum && !body.uses(index)) {
    return body.is_constant(0) ? body : weigh(trip_count(index), body);
  }
  return {};
}

Expr simplify_unary(Op op, Expr x) {
  switch (op) {
    case Op::negate:
      if (x.is(Op::multiply) && is_constant(x[0])) {
        return (-x[0]) * x[1];
      }
      return x.is(Op::negate) ? x[0] : Expr();
    case Op::logical_not:
      return x.is(Op::logical_not) ? x[0] : Expr();
    case Op::abs:
      return x.is(Op::negate) || x.is(Op::abs) ? apply(Op::abs, x[0]) : Expr();
    case Op::floor:
    case Op::ceil:
    case Op::round:
      return x->type != Type::real ? x : Expr();
    default:
      return {};
  }
}

Expr simplify_binary(Op op, Expr a, Expr b) {
  switch (op) {
    case Op::add:
      return simplify_add(a, b);
    case Op::subtract:
      return simplify_subtract(a, b);
    case Op::multiply:
      return simplify_multiply(a, b);
    case Op::divide:
      return simplify_divide(a, b);
    case Op::power:
      return simplify_power(a, b);
    case Op::weigh:
      if (is_constant(a)) {
        return a->value == 0 ? a : a * b;
      }
      return is_constant(b) && std::isfinite(b->value) ? a * b : Expr();
    case Op::minimum:
    case Op::maximum:
      return simplify_extreme(op, a, b);
    case Op::log_add_exp:
      if (a.is_constant(-infinity)) {
        return b;
      }
      return b.is_constant(-infinity) ? a : Expr();
    case Op::less:
    case Op::less_equal:
    case Op::equal:
    case Op::not_equal:
      return simplify_comparison(op, a, b);
    case Op::logical_and:
    case Op::logical_or:
      return simplify_logic(op, a, b);
    default:
      return {};
  }
}

}  // namespace

Expr simplify(const Node& node) {
  const Exprs& operands = node.operands;
  if (node.op == Op::select) {
    return simplify_select(operands[0], operands[1], operands[2]);
  }
  if (node.op == Op::require) {
    return operands[0].is_constant(1) ? operands[1] : Expr();
  }
  if (std::ranges::all_of(operands, is_constant)) {
    return fold(node);
  }
  if (is_reduction(node.op)) {
    const Expr simpler = simplify_reduction(node);
    return simpler ? simpler : stabilize(node);
  }
  if (const Expr stable = stabilize(node)) {
    return stable;
  }
  if (is_unary(node.op)) {
    return simplify_unary(node.op, operands[0]);
  }
  return is_binary(node.op) ? simplify_binary(node.op, operands[0], operands[1]) : Expr();
}

}  // namespace reckon::ir
