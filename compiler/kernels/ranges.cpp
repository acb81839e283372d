#include "compiler/kernels/ranges.h"

#include <algorithm>
#include <cmath>

#include "compiler/ir/known.h"
#include "compiler/ir/operations.h"

namespace reckon::kernels {
namespace {

using ir::Expr;
using ir::Op;
using ir::Range;

constexpr double most_tabulated = 1 << 24;
constexpr Range never_negative = {0, ir::infinity};

Range span_of(const std::vector<double>& values) {
  if (values.empty() || std::ranges::any_of(values, [](double value) { return std::isnan(value); })) {
    return {};
  }
  const auto [lowest, highest] = std::ranges::minmax(values);
  return {lowest, highest};
}

Range over_corners(Op op, Range a, Range b) {
  const auto at = [&](double x, double y) {
    return op == Op::multiply && (x == 0 || y == 0) ? 0 : ir::compute(op, x, y);
  };
  return span_of(
      {at(a.lowest, b.lowest), at(a.lowest, b.highest), at(a.highest, b.lowest), at(a.highest, b.highest)});
}

}  // namespace

const ir::Parameter* parameter_loaded_by(const Context& context, Expr expr) {
  return context.parameter_of(expr->array);
}

Range Bounds::operator()(Expr expr) {
  // An element's bound may be an earlier element of the same parameter, which tells nothing.
  if (const auto [entry, is_new] = done_.try_emplace(expr); !is_new) {
    return entry->second;
  }
  const Range range = compute(expr);
  done_[expr] = range;
  return range;
}

Range Bounds::support(const ir::Parameter& parameter) {
  if (parameter.constraint == ir::Constraint::simplex) {
    return {0, 1};
  }
  return {(*this)(parameter.lower).lowest, (*this)(parameter.upper).highest};
}

Range Bounds::compute(Expr expr) {
  if (expr.is(Op::constant) || (expr->range.finite() && !expr->guarded)) {
    return expr->range;
  }
  if (expr.known() && !expr->guarded && ir::volume_of(expr->indices) <= most_tabulated) {
    return span_of(ir::tabulate(expr->indices, expr));
  }
  const auto of = [&](std::size_t operand) { return (*this)(expr[operand]); };
  switch (expr->op) {
    case Op::load: {
      const ir::Parameter* parameter = parameter_loaded_by(context_, expr);
      return parameter != nullptr ? support(*parameter) : expr->range;
    }
    case Op::require:
      return of(1);
    case Op::select:
      return {std::min(of(1).lowest, of(2).lowest), std::max(of(1).highest, of(2).highest)};
    case Op::negate:
    case Op::exp:
    case Op::inv_logit:
    case Op::log1p_exp:
    case Op::sqrt:
      return span_of({ir::compute(expr->op, of(0).lowest), ir::compute(expr->op, of(0).highest)});
    case Op::add:
    case Op::subtract:
    case Op::multiply:
    case Op::minimum:
    case Op::maximum:
      return over_corners(expr->op, of(0), of(1));
    case Op::abs:
      return never_negative;
    case Op::power:
      return expr[1].is_constant(2) || of(0).lowest >= 0 ? never_negative : Range{};
    case Op::divide:
      return of(1).lowest >= 0 && of(0).lowest >= 0 ? never_negative : Range{};
    default:
      return {};
  }
}

}  // namespace reckon::kernels
