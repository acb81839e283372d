#include "compiler/passes/common/summands.h"

#include <cmath>

namespace reckon::ir {
namespace {

// Shared sums could otherwise unfold exponentially.
constexpr std::size_t most_summands = 256;

void open_summands(Expr expr, double scale, std::vector<Summand>& summands) {
  const auto is_factor = [](Expr factor) { return factor.is(Op::constant) && std::isnormal(factor->value); };
  const bool has_room = summands.size() < most_summands;
  if (has_room && (expr.is(Op::add) || expr.is(Op::subtract))) {
    open_summands(expr[0], scale, summands);
    open_summands(expr[1], expr.is(Op::add) ? scale : -scale, summands);
  } else if (expr.is(Op::negate)) {
    open_summands(expr[0], -scale, summands);
  } else if (expr.is(Op::multiply) && is_factor(expr[0])) {
    open_summands(expr[1], scale * expr[0]->value, summands);
  } else if (!expr.is_constant(0)) {
    summands.push_back({scale, expr});
  }
}

}  // namespace

std::vector<Summand> summands_of(Expr expr) {
  std::vector<Summand> summands;
  open_summands(expr, 1, summands);
  return summands;
}

Expr plus(Expr total, Expr value) {
  return total ? total + value : value;
}

}  // namespace reckon::ir
