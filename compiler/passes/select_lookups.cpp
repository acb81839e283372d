#include <algorithm>

#include "compiler/passes/passes.h"

namespace reckon::ir {
namespace {

// Beyond this, a gather or a scatter is faster than a select for each element.
constexpr std::int64_t most_choices = 4;

// The one axis whose subscript is looked up in a loop, if it is short; else the number of axes.
std::size_t short_axis(const Array& array, const Exprs& subscripts) {
  const auto varies = [](Expr subscript) { return !subscript->indices.empty(); };
  const std::size_t axis = std::ranges::find_if(subscripts, varies) - subscripts.begin();
  const bool suits = std::ranges::count_if(subscripts, varies) == 1 && !subscripts[axis]->arrays.empty() &&
                     array.shape[axis] >= 1 && array.shape[axis] <= most_choices;
  return suits ? axis : subscripts.size();
}

Expr select_element(Expr node) {
  const std::size_t axis = node.is(Op::load) ? short_axis(*node->array, node->operands) : 0;
  if (!node.is(Op::load) || axis == node->operands.size()) {
    return node;
  }
  Expr chosen;
  Exprs subscripts = node->operands;
  for (std::int64_t place = node->array->shape[axis]; place >= 1; --place) {
    subscripts[axis] = node->graph->integer(place);
    const Expr element = node->graph->load(node->array, subscripts);
    chosen = chosen ? select(equal(node[axis], subscripts[axis]), element, chosen) : element;
  }
  return chosen;
}

}  // namespace

void select_lookups(Computation& computation, PassCache& /*cache*/) {
  rewrite(computation, select_element);
  std::vector<Sum> sums;
  for (const Sum& sum : computation.sums) {
    const std::size_t axis = short_axis(*sum.array, sum.subscripts);
    if (axis == sum.subscripts.size()) {
      sums.push_back(sum);
      continue;
    }
    for (std::int64_t place = 1; place <= sum.array->shape[axis]; ++place) {
      Sum& share = sums.emplace_back(sum);
      share.subscripts[axis] = computation.graph->integer(place);
      const Expr is_here = equal(sum.subscripts[axis], share.subscripts[axis]);
      share.value =
          sum.is_veto() ? both(is_here, sum.value) : select(is_here, sum.value, constant_like(sum.value, 0));
    }
  }
  computation.sums = std::move(sums);
}

}  // namespace reckon::ir
