#include "compiler/formulas/switching.h"

namespace reckon::formulas {

Expr Switching::hold(Expr node) {
  const bool reads_state = reads_any(node, states_);
  if (!reads_state && !node.reads(time_)) {
    return node;
  }
  switch (node->op) {
    case Op::less:
    case Op::less_equal:
    case Op::floor:
      return mode_of(node);
    case Op::ceil:
      return -mode_of(apply(Op::floor, -node[0]));
    case Op::round:
      return mode_of(apply(Op::floor, node[0] + 0.5));
    default:
      break;
  }
  // A bend in the time can hide a pulse. One in a state cannot, and max(x, 0) would switch without end as x
  // dies out.
  if (node.is(Op::abs) && !reads_state) {
    return select(mode_of(less(node[0], node->graph->real(0))), -node[0], node[0]);
  }
  if ((node.is(Op::minimum) || node.is(Op::maximum)) && !reads_state) {
    const Expr is_less = mode_of(less(node[0], node[1]));
    const Expr unless_undefined =
        select(both(equal(node[0], node[0]), equal(node[1], node[1])), node->graph->real(0), node);
    return (node.is(Op::minimum) ? select(is_less, node[0], node[1]) : select(is_less, node[1], node[0])) +
           apply(Op::detach, unless_undefined);
  }
  return node;
}

Expr Switching::mode_of(Expr node) {
  // The builder may have folded it to something else.
  if (!node.is(Op::less) && !node.is(Op::less_equal) && !node.is(Op::floor)) {
    return node;
  }
  Expr& mode = modes_[node];
  if (mode) {
    return mode;
  }
  const ir::Array* modes = node->graph->array("mode", ir::Type::integer, ir::shape_of(node->indices));
  mode = node->graph->load(modes, ir::subscripts_of(node->indices));
  Expr margin;
  if (node.is(Op::floor)) {
    margin = apply(Op::minimum, node[0] - mode, (mode + 1) - node[0]);
  } else {
    mode = is_nonzero(mode);
    margin = select(mode, node[1] - node[0], node[0] - node[1]);
  }
  switches.push_back({modes, node->indices, node, margin});
  return mode;
}

}  // namespace reckon::formulas
