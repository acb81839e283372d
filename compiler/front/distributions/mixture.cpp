// `mixture`, of listed components or of one distribution with arrays of arguments.
#include <fmt/core.h>

#include <algorithm>

#include "compiler/front/core/lowering.h"
#include "compiler/front/core/temporaries.h"
#include "compiler/front/distributions/distribution.h"
#include "compiler/ir/operations.h"
#include "compiler/ir/rewrite.h"
#include "grammar/wording.h"

namespace reckon::checker {
namespace {

class MixtureLaw : public Law {
 public:
  MixtureLaw(const Scope& scope, const Expression& call)
      : Law(scope.context, call), all_weights_(lower_argument(scope, call.operands[0], "weights", 1)) {
    leading = all_weights_.leading();
    for (const Expression& written : std::span(call.operands).subspan(1)) {
      const Law& component = *components_.emplace_back(lower_law(scope, written));
      require_alike(*components_.front(), component);
      rank = component.rank;
      proper &= component.proper;
      const bool counts_components = call.operands.size() == 2 && !component.leading.empty();
      take_leading(first_of(component.leading, component.leading.size() - (counts_components ? 1 : 0)));
    }
  }

  void open(const Place& place) override {
    open_weights(place);
    Place of_component = place;
    if (is_indexed()) {
      of_component = {{{which_}}, place.extents, "the mixture"};
      for (const Exprs& layout : place.layouts) {
        if (!layout.empty()) {
          of_component.layouts.push_back(joined(layout, {which_}));
        }
      }
    }
    const Pushed opened(context.open, own_indices());
    for (const LawPointer& component : components_) {
      component->open(of_component);
      require_alike(*components_.front(), *component);
      has_atoms |= component->has_atoms;
      for (const Check& check : component->valid_arguments) {
        valid_arguments.push_back(for_all(own_indices(), check));
      }
    }
    const Domain& first = components_.front()->support;
    const auto shares_constraint = [&](const LawPointer& law) {
      return law->support.constraint == first.constraint;
    };
    support.integer = first.integer;
    support.extents = first.extents;
    support.constraint =
        std::ranges::all_of(components_, shares_constraint) ? first.constraint : ir::Constraint::none;
    support.lower.value = combine(Op::smallest, [](Law& law, Expr) { return law.support.lower.value; });
    support.upper.value = combine(Op::largest, [](Law& law, Expr) { return law.support.upper.value; });
  }

  Expr log_density(const Value& x) override {
    const auto has_same_support = [&](const Law& law) {
      return law.support.lower.value == support.lower.value &&
             law.support.upper.value == support.upper.value && law.support.lower.closed &&
             law.support.upper.closed && law.support.constraint == support.constraint;
    };
    return combine(Op::log_sum_exp, [&](Law& law, Expr weight) {
      const Checks checks = has_same_support(law) ? Checks() : law.admits({x, span});
      return log(weight) + only_if(checks, law.log_density(x), -ir::infinity);
    });
  }

  Expr log_probability(Expr low, Expr high) override {
    return combine(Op::log_sum_exp,
                   [&](Law& law, Expr weight) { return log(weight) + law.log_probability(low, high); });
  }

  // The first coordinate picks a component, and what is left of it serves within the component.
  Value from_cube(const Value& u) override {
    if (rank > 0) {
      lacks("quantile");
    }
    const Expr picked = store(context, pick(u.element), "component").element;
    const Expr rest = (u.element - mass_before(picked)) / weights_({picked});
    const Expr inside = apply(Op::minimum, apply(Op::maximum, rest, context.graph.real(0x1p-60)),
                              context.graph.real(1 - 0x1p-53));
    return of_component(picked, [&](Law& law) { return law.from_cube(inside); });
  }

  Value draw() override {
    const Expr picked = store(context, pick(uniform_draws(context).element), "component").element;
    return of_component(picked, [&](Law& law) { return store(context, law.draw(), "candidate"); });
  }

 private:
  [[nodiscard]] bool is_indexed() const { return components_.size() == 1; }
  [[nodiscard]] Exprs own_indices() const { return is_indexed() ? Exprs{which_} : Exprs{}; }

  void open_weights(const Place& place) {
    Subject weights = all_weights_.at(place, name);
    const auto count = static_cast<double>(components_.size());
    if (weights.value.rank() != 1 || (!is_indexed() && !weights.value.extent(0).is_constant(count))) {
      throw Error(weights.span,
                  fmt::format("mixture needs a vector with a weight for each component, but is given {}{}",
                              describe_shape(weights.value.extents()),
                              is_indexed() ? "" : " for " + counted(components_.size(), "component")),
                  {"for two components, write [p, 1 - p]"});
    }
    weights.value = keep(context, weights.value, "weights");
    weights_ = weights.value;
    which_ = context.axis(weights_.extent(0));
    Domain simplex(context.graph);
    simplex.constraint = ir::Constraint::simplex;
    valid_arguments = check_domain(context, simplex, weights, name, "weights");
  }

  Expr log_tail_inside(Tail tail, Expr x) override {
    return combine(Op::log_sum_exp,
                   [&](Law& law, Expr weight) { return log(weight) + law.log_tail(tail, x); });
  }

  // Reduces a function of each component and its weight.
  Expr combine(Op reduction, const std::function<Expr(Law&, Expr)>& of_one) {
    const Pushed opened(context.open, own_indices());
    if (is_indexed()) {
      const Expr body = of_one(*components_.front(), weights_({which_}));
      return reduction == Op::log_sum_exp || body.uses(which_) ? reduce(reduction, {which_}, body) : body;
    }
    Expr total;
    for (std::size_t k = 0; k < components_.size(); ++k) {
      const Expr one =
          of_one(*components_[k], weights_({context.graph.integer(static_cast<std::int64_t>(k) + 1)}));
      total = total ? apply(ir::step_of(reduction), total, one) : one;
    }
    return total;
  }

  Value of_component(Expr picked, const std::function<Value(Law&)>& of_one) {
    const Pushed opened(context.open, own_indices());
    const Exprs axes = context.axes(support.extents);
    Exprs choices;
    for (const LawPointer& component : components_) {
      choices.push_back(of_one(*component)(axes));
    }
    return {axes, ir::substitute(choose(picked, choices), {which_}, {picked})};
  }

  Expr mass_before(Expr component) {
    const Expr k = context.axis(weights_.extent(0));
    return sum(k, select(less(k, component), weights_({k}), context.graph.real(0)));
  }

  Expr pick(Expr u) {
    const Expr k = context.axis(weights_.extent(0));
    return apply(Op::maximum, sum(k, less_equal(mass_before(k), u)), context.graph.integer(1));
  }

  Argument all_weights_;
  std::vector<LawPointer> components_;
  Value weights_;
  Expr which_;
};

}  // namespace

LawPointer lower_mixture(const Scope& scope, const Expression& call) {
  return std::make_unique<MixtureLaw>(scope, call);
}

}  // namespace reckon::checker
