#include "compiler/plan/bounds.h"

#include <algorithm>
#include <cmath>

#include "compiler/ir/known.h"
#include "compiler/ir/operations.h"
#include "compiler/ir/rewrite.h"

namespace reckon::plan {
namespace {

using ir::Expr;
using ir::Op;
using ir::Range;

Range span_of(const std::vector<double>& values) {
  if (values.empty() || std::ranges::any_of(values, [](double value) { return std::isnan(value); })) {
    return {};
  }
  const auto [lowest, highest] = std::ranges::minmax(values);
  return {lowest, highest};
}

const ir::Parameter* parameter_loaded_by(const Context& context, Expr expr) {
  const auto& parameters = context.model().parameters;
  const auto found = std::ranges::find(parameters, expr->array, &ir::Parameter::array);
  return found == parameters.end() ? nullptr : &*found;
}

class Bounds {
 public:
  explicit Bounds(const Context& context) : context_(context) {}

  Range operator()(Expr expr) {
    // An element's bound may be an earlier element of the same parameter, which tells nothing.
    if (const auto [entry, is_new] = done_.try_emplace(expr); !is_new) {
      return entry->second;
    }
    const Range range = compute(expr);
    done_[expr] = range;
    return range;
  }

  Range support(const ir::Parameter& parameter) {
    if (parameter.constraint == ir::Constraint::simplex) {
      return {0, 1};
    }
    return {(*this)(parameter.lower).lowest, (*this)(parameter.upper).highest};
  }

 private:
  Range compute(Expr expr) {
    if (expr.is(Op::constant) || (expr->range.finite() && !expr->guarded)) {
      return expr->range;
    }
    if (expr.known() && !expr->guarded && ir::volume_of(expr->indices) <= most_tabulated) {
      return span_of(ir::tabulate(expr->indices, expr));
    }
    switch (expr->op) {
      case Op::load: {
        const ir::Parameter* parameter = parameter_loaded_by(context_, expr);
        return parameter != nullptr ? support(*parameter) : expr->range;
      }
      case Op::require:
        return (*this)(expr[1]);
      case Op::select: {
        const Range then = (*this)(expr[1]);
        const Range otherwise = (*this)(expr[2]);
        return {std::min(then.lowest, otherwise.lowest), std::max(then.highest, otherwise.highest)};
      }
      case Op::negate:
      case Op::exp:
      case Op::inv_logit:
      case Op::sqrt: {
        const Range x = (*this)(expr[0]);
        return span_of({ir::compute(expr->op, x.lowest), ir::compute(expr->op, x.highest)});
      }
      case Op::add:
      case Op::subtract:
      case Op::multiply:
      case Op::minimum:
      case Op::maximum:
        return over_corners(expr->op, (*this)(expr[0]), (*this)(expr[1]));
      default:
        return {};
    }
  }

  static Range over_corners(Op op, Range a, Range b) {
    const auto at = [&](double x, double y) {
      return op == Op::multiply && (x == 0 || y == 0) ? 0 : ir::compute(op, x, y);
    };
    return span_of(
        {at(a.lowest, b.lowest), at(a.lowest, b.highest), at(a.highest, b.lowest), at(a.highest, b.highest)});
  }

  static constexpr double most_tabulated = 1 << 24;

  const Context& context_;
  std::unordered_map<Expr, Range> done_;
};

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
  return Bounds(context)(expr);
}

Range support_of(const Context& context, const ir::Parameter& parameter) {
  return Bounds(context).support(parameter);
}

ir::Variables variables_of(const Context& context, const Parameters& parameters) {
  const auto is_positive = [&context](Expr expr) {
    const ir::Parameter* parameter = parameter_loaded_by(context, expr);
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
