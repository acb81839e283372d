#include "compiler/simulate/equations.h"

#include <algorithm>

#include "compiler/ir/rewrite.h"
#include "stdlib/native/native.h"

namespace reckon::simulation {
namespace {

using ir::Expr;
using ir::Op;

std::optional<Equation> undo_arithmetic(Expr left, Expr right, const ExprTest& is_fixed) {
  const Expr a = left[0];
  const Expr b = left[1];
  if (left.is(Op::subtract) && a.is(Op::log) && b == apply(Op::log1p, -a[0])) {
    return Equation{a[0], apply(Op::inv_logit, right)};
  }
  if (!is_fixed(a) && !is_fixed(b)) {
    return {};
  }
  switch (left->op) {
    case Op::add:
      return is_fixed(a) ? Equation{b, right - a} : Equation{a, right - b};
    case Op::subtract:
      return is_fixed(a) ? Equation{b, a - right} : Equation{a, right + b};
    case Op::multiply:
      return is_fixed(a) ? Equation{b, right / a} : Equation{a, right / b};
    default:
      return is_fixed(a) ? Equation{b, a / right} : Equation{a, right * b};
  }
}

// One step towards having an input alone on the left.
std::optional<Equation> undo(const Equation& equation, const std::vector<ir::Family>& families,
                             const ExprTest& is_fixed) {
  const auto [left, right] = equation;
  switch (left->op) {
    case Op::require:
      return Equation{left[1], right};
    case Op::negate:
      return Equation{left[0], -right};
    case Op::log:
      return Equation{left[0], exp(right)};
    case Op::log1p:
      return Equation{left[0], apply(Op::expm1, right)};
    case Op::add:
    case Op::subtract:
    case Op::multiply:
    case Op::divide:
      return undo_arithmetic(left, right, is_fixed);
    case Op::call:
      if (left->function->name == "log2" || left->function->name == "log10") {
        return Equation{left[0],
                        apply(Op::power, left->graph->real(left->function->name == "log2" ? 2 : 10), right)};
      }
      return {};
    case Op::load: {
      const Expr formula = formula_of(left, families);
      return formula ? std::optional(Equation{formula, right}) : std::nullopt;
    }
    default:
      return {};
  }
}

}  // namespace

std::optional<Equation> isolate(Equation equation, const std::vector<ir::Family>& families,
                                const ExprTest& is_goal, const ExprTest& is_fixed) {
  std::optional<Equation> current = equation;
  for (std::size_t steps = equation.left->graph->node_count(); current && steps > 0; --steps) {
    if (is_goal(current->left)) {
      return current;
    }
    current = undo(*current, families, is_fixed);
  }
  return {};
}

Expr formula_of(Expr load, const std::vector<ir::Family>& families) {
  const auto let = std::ranges::find(families, load->array, &ir::Family::array);
  if (let == families.end() || let->purpose != ir::Purpose::always || !let->value ||
      let->value.reads(let->array) || ir::subscripts_of(let->indices) != let->indices) {
    return {};
  }
  return ir::substitute(let->value, let->indices, load->operands);
}

}  // namespace reckon::simulation
