#include "compiler/front/lower/squared_root.h"

#include <algorithm>

#include "compiler/front/core/message.h"

namespace reckon::front {
namespace {

// Reads signs from the form of expressions, through the lets and the supports of the model so far.
class RootFinder {
 public:
  explicit RootFinder(const ir::Model& model) : model_(model) {}

  // The factors that are, or name, the root of something that may be negative.
  Exprs doubtful_factors(Expr x) {
    if (remaining_steps_-- <= 0) {
      return {x};
    }
    switch (x->op) {
      case Op::sqrt:
        return is_never_negative(x[0]) ? Exprs() : Exprs{x};
      case Op::negate:
      case Op::abs:
        return doubtful_factors(x[0]);
      case Op::multiply:
      case Op::divide:
        return joined(doubtful_factors(x[0]), doubtful_factors(x[1]));
      case Op::load: {
        const Expr formula = formula_of(x);
        return formula && !doubtful_factors(formula).empty() ? Exprs{x} : Exprs();
      }
      default:
        return {};
    }
  }

 private:
  // Nothing for a recurrence, which is never written out in place.
  [[nodiscard]] Expr formula_of(Expr load) const {
    const auto family = std::ranges::find_if(model_.families, [&](const ir::Family& each) {
      return each.array == load->array && each.purpose == ir::Purpose::always;
    });
    const bool is_plain =
        family != model_.families.end() && family->value && !family->value.reads(load->array);
    return is_plain ? family->value : Expr();
  }

  bool holds_nothing_negative(Expr load) {
    if (load->array->known) {
      return std::ranges::all_of(load->array->values, [](double value) { return value >= 0; });
    }
    const auto parameter = std::ranges::find(model_.parameters, load->array, &ir::Parameter::array);
    if (parameter != model_.parameters.end()) {
      return parameter->constraint == ir::Constraint::simplex || is_never_negative(parameter->lower);
    }
    const Expr formula = formula_of(load);
    return formula && is_never_negative(formula);
  }

  bool is_never_negative(Expr x) {
    if (x->range.lowest >= 0 || remaining_steps_-- <= 0) {
      return x->range.lowest >= 0;
    }
    switch (x->op) {
      case Op::load:
        return holds_nothing_negative(x);
      case Op::exp:
      case Op::abs:
      case Op::inv_logit:
      case Op::log1p_exp:
        return true;
      case Op::power:
        return x[1].is_constant(2) || is_never_negative(x[0]);
      case Op::sqrt:
        return is_never_negative(x[0]);
      case Op::require:
      case Op::sum:
        return is_never_negative(x[1]);
      case Op::maximum:
        return is_never_negative(x[0]) || is_never_negative(x[1]);
      case Op::add:
      case Op::multiply:
      case Op::divide:
        return is_never_negative(x[0]) && is_never_negative(x[1]);
      default:
        return false;
    }
  }

  const ir::Model& model_;
  int remaining_steps_ = 1000;  // Shared nodes are walked once for each path to them.
};

}  // namespace

Expr with_roots_checked(const Context& context, const Span& span, Expr base, Expr squared) {
  Checks checks;
  for (const Expr root : RootFinder(context.model).doubtful_factors(base)) {
    Check check{equal(root, root), Message(span)};
    check.message << "this squares the root of a negative number";
    check.message.note("keep what is under the root from falling below 0");
    checks.push_back(std::move(check));
  }
  return enforce(checks, squared, ir::not_a_number);
}

}  // namespace reckon::front
