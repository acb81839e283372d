#include <algorithm>

#include "compiler/ir/operations.h"
#include "compiler/ir/rewrite.h"
#include "compiler/passes/passes.h"

namespace reckon::ir {
namespace {

// Up to this many steps, a loop costs more than it saves, if its body is of modest size.
constexpr double always_short = 3;
constexpr double most_nodes_when_short = 400;
// Within another loop, a few more steps are worth it: their totals can then stay in registers.
constexpr double short_when_nested = 10;
constexpr double most_nodes_when_nested = 120;

bool is_worth_unrolling(Expr index, Expr body, bool nested) {
  const double steps = volume_of({index});
  if (!is_fixed(index) || steps > short_when_nested) {
    return false;
  }
  const Exprs copied = nodes_below({body}, [&](Expr node) { return node.uses(index); });
  const double nodes = steps * static_cast<double>(copied.size());
  return (steps <= always_short && nodes <= most_nodes_when_short) ||
         (nested && nodes <= most_nodes_when_nested);
}

Exprs values_of(Expr index) {
  Exprs values;
  for (std::int64_t step = 0; step < shape_of({index})[0]; ++step) {
    values.push_back(index[0] + static_cast<double>(step));
  }
  return values;
}

Expr combine(Op op, const Exprs& elements) {
  Expr total = elements.front();
  for (std::size_t k = 1; k < elements.size(); ++k) {
    total = apply(op, total, elements[k]);
  }
  return total;
}

// One logarithm, where a chain of log_add_exp would take one for each element.
Expr log_sum_exp_of(Exprs elements) {
  const Expr largest = combine(Op::maximum, elements);
  const Expr is_finite = less(apply(Op::abs, largest), largest->graph->real(infinity));
  const Expr shift = apply(Op::detach, select(is_finite, largest, largest->graph->real(0)));
  map_expressions(elements, [&](Expr element) { return exp(element - shift); });
  return shift + log(combine(Op::add, elements));
}

Expr unroll_reduction(Expr node) {
  if (!is_reduction(node->op) || !is_worth_unrolling(node[0], node[1], !node->indices.empty())) {
    return node;
  }
  Exprs elements = values_of(node[0]);
  map_expressions(elements, [&](Expr value) { return substitute(node[1], {node[0]}, {value}); });
  if (node.is(Op::log_sum_exp) && elements.size() > 2) {
    return log_sum_exp_of(std::move(elements));
  }
  return combine(step_of(node->op), elements);
}

void unroll_sum(const Sum& sum, std::vector<Sum>& sums) {
  const auto is_short = [&](Expr index) { return is_worth_unrolling(index, sum.value, false); };
  const auto found = std::ranges::find_if(sum.indices, is_short);
  if (found == sum.indices.end()) {
    sums.push_back(sum);
    return;
  }
  Sum rest = sum;
  std::erase(rest.indices, *found);
  for (const Expr value : values_of(*found)) {
    unroll_sum(rest.substituted({*found}, {value}), sums);
  }
}

}  // namespace

void unroll(Computation& computation, PassCache& /*cache*/) {
  std::vector<Sum> sums;
  for (const Sum& sum : computation.sums) {
    unroll_sum(sum, sums);
  }
  computation.sums = std::move(sums);
  rewrite(computation, unroll_reduction);
}

}  // namespace reckon::ir
