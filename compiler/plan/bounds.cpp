#include "compiler/plan/bounds.h"

#include <algorithm>

#include "compiler/ir/rewrite.h"
#include "compiler/kernels/ranges.h"

namespace reckon::plan {
namespace {

using ir::Expr;
using ir::Op;
using ir::Range;

// A continuous parameter is almost never at a bound, so strict and loose comparisons are alike.
bool ignores_comparison(const Context& context, Expr smaller, Expr larger, const ir::Variables& variables) {
  if (!variables.occur_in(smaller) && !variables.occur_in(larger)) {
    return true;
  }
  for (const bool left : {true, false}) {
    const Expr side = left ? smaller : larger;
    if (side.is(Op::select) && !variables.occur_in(side[0])) {
      return std::ranges::all_of(std::span(side->operands).subspan(1), [&](Expr branch) {
        return ignores_comparison(context, left ? branch : smaller, left ? larger : branch, variables);
      });
    }
  }
  if (smaller.is_constant(0) || smaller.is_constant(-ir::infinity) || larger.is_constant(ir::infinity)) {
    const std::vector<ir::Monomial> monomials =
        ir::separate(smaller.is(Op::constant) ? larger : smaller, variables);
    const auto is_tame = [&](const ir::Factor& factor) {
      return smaller.is_constant(0) ? variables.is_positive(factor.base) : factor.base.is(Op::load);
    };
    const auto all_tame = [&](const ir::Monomial& monomial) {
      return std::ranges::all_of(monomial.factors, is_tame);
    };
    const bool has_one_sign =
        !smaller.is_constant(0) || (monomials.size() == 1 && monomials[0].loops.empty());
    if (has_one_sign && std::ranges::all_of(monomials, all_tame)) {
      return true;
    }
  }
  return bounds_of(context, smaller).highest <= bounds_of(context, larger).lowest;
}

}  // namespace

Range bounds_of(const Context& context, Expr expr) {
  return kernels::Bounds(context)(expr);
}

Range support_of(const Context& context, const ir::Parameter& parameter) {
  return kernels::Bounds(context).support(parameter);
}

ir::Variables variables_of(const Context& context, const Parameters& parameters) {
  const auto is_positive = [&context](Expr expr) {
    const ir::Parameter* parameter = kernels::parameter_loaded_by(context, expr);
    return parameter != nullptr && !parameter->discrete() && support_of(context, *parameter).lowest >= 0;
  };
  return {.occur_in = [&context, parameters](Expr expr) { return context.depends(expr->arrays, parameters); },
          .is_positive = is_positive,
          .expand_squares = true};
}

bool ignores(const Context& context, Expr condition, const Parameters& parameters) {
  const ir::Variables variables = variables_of(context, parameters);
  const auto is_open = [&](Expr node) {
    const bool compares = (node.is(Op::less) || node.is(Op::less_equal));
    return variables.occur_in(node) &&
           !(compares && ignores_comparison(context, node[0], node[1], variables));
  };
  return std::ranges::none_of(ir::nodes_below({condition}, is_open), [&](Expr node) {
    return node.is(Op::load) && context.depends({node->array}, parameters);
  });
}

}  // namespace reckon::plan
