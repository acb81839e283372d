// `mixture`, of listed components or of one distribution with arrays of arguments.
#include <fmt/core.h>

#include <algorithm>

#include "compiler/front/core/lowering.h"
#include "compiler/front/core/temporaries.h"
#include "compiler/front/distributions/distribution.h"
#include "compiler/ir/operations.h"
#include "compiler/ir/rewrite.h"
#include "grammar/wording.h"

namespace reckon::front {
namespace {

class MixtureDistribution : public Distribution {
 public:
  MixtureDistribution(const Scope& scope, const Expression& call)
      : Distribution(scope.context, call),
        all_weights_(lower_argument(scope, call.operands[0], "weights", 1)) {
    leading = all_weights_.leading();
    for (const Expression& written : std::span(call.operands).subspan(1)) {
      const Distribution& component = *components_.emplace_back(lower_distribution(scope, written));
      require_alike(*components_.front(), component);
      rank = component.rank;
      proper &= component.proper;
      const bool counts_components = call.operands.size() == 2 && !component.leading.empty();
      take_leading(first_of(component.leading, component.leading.size() - (counts_components ? 1 : 0)));
    }
  }

  void open(const DrawPosition& place) override {
    open_weights(place);
    DrawPosition of_component = place;
    if (is_indexed()) {
      of_component = {{{which_}}, place.extents, "the mixture"};
      for (const Exprs& layout : place.layouts) {
        if (!layout.empty()) {
          of_component.layouts.push_back(joined(layout, {which_}));
        }
      }
    }
    const ScopedPush opened(context.open, own_indices());
    for (const DistributionPointer& component : components_) {
      component->open(of_component);
      require_alike(*components_.front(), *component);
      has_atoms |= component->has_atoms;
      for (const Check& check : component->valid_arguments) {
        valid_arguments.push_back(for_all(own_indices(), check));
      }
    }
    require_zeros_in_all_or_none();
    warn_if_partly_censored();
    const Domain& first = components_.front()->support;
    const auto shares_constraint = [&](const DistributionPointer& distribution) {
      return distribution->support.constraint == first.constraint;
    };
    support.integer = first.integer;
    support.extents = first.extents;
    support.groups = first.groups;
    support.constraint =
        std::ranges::all_of(components_, shares_constraint) ? first.constraint : ir::Constraint::none;
    support.lower.value = combine(
        Op::smallest, [](Distribution& distribution, Expr) { return distribution.support.lower.value; });
    support.upper.value = combine(
        Op::largest, [](Distribution& distribution, Expr) { return distribution.support.upper.value; });
  }

  Expr log_density(const Value& x) override {
    const auto has_same_support = [&](const Distribution& distribution) {
      return distribution.support.lower.value == support.lower.value &&
             distribution.support.upper.value == support.upper.value && distribution.support.lower.closed &&
             distribution.support.upper.closed && distribution.support.constraint == support.constraint;
    };
    return combine(Op::log_sum_exp, [&](Distribution& distribution, Expr weight) {
      const Checks checks = has_same_support(distribution) ? Checks() : distribution.admits({x, span});
      return log(weight) + only_if(checks, distribution.log_density(x), -ir::infinity);
    });
  }

  Expr log_probability(Expr low, Expr high) override {
    return combine(Op::log_sum_exp, [&](Distribution& distribution, Expr weight) {
      return log(weight) + distribution.log_probability(low, high);
    });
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
    return of_component(picked, [&](Distribution& distribution) { return distribution.from_cube(inside); });
  }

  Value draw() override {
    const Expr picked = store(context, pick(uniform_draws(context).element), "component").element;
    return of_component(
        picked, [&](Distribution& distribution) { return store(context, distribution.draw(), "candidate"); });
  }

 private:
  [[nodiscard]] bool is_indexed() const { return components_.size() == 1; }
  [[nodiscard]] Exprs own_indices() const { return is_indexed() ? Exprs{which_} : Exprs{}; }

  // At 0, one component's probability would be added to another's density.
  void require_zeros_in_all_or_none() const {
    const auto has_extra_zeros = [](const DistributionPointer& component) {
      return component->has_atoms && (component->name == "hurdle" || component->name == "zero_inflated");
    };
    const auto odd = std::ranges::find_if(components_, has_extra_zeros);
    if (odd != components_.end() && !std::ranges::all_of(components_, has_extra_zeros)) {
      throw Error((*odd)->span, "only some of this mixture's components give 0 a probability of its own",
                  {fmt::format("put the mixture inside instead: {}(mixture(...), p)", (*odd)->name)});
    }
  }

  // The same at a bound. It is no error, since the density is right while no value lies there.
  void warn_if_partly_censored() {
    if (has_atoms && !std::ranges::all_of(components_, &Distribution::has_atoms)) {
      context.warn({span,
                    "only some of this mixture's components are censored, so a value at the bound gets a "
                    "wrong likelihood",
                    {"censor the whole mixture instead: censored(mixture(...), upper = ...)"}});
    }
  }

  void open_weights(const DrawPosition& place) {
    CheckedValue weights = all_weights_.at(place, name);
    const auto count = static_cast<double>(components_.size());
    if (weights.value.rank() != 1 || (!is_indexed() && !weights.value.extent(0).is_constant(count))) {
      throw Error(weights.span,
                  fmt::format("mixture needs a vector with a weight for each component, but is given {}{}",
                              describe_shape(weights.value.extents()),
                              is_indexed() ? "" : " for " + counted(components_.size(), "component")),
                  {"for two components, write [p, 1 - p]"});
    }
    weights.value = store_if_costly(context, weights.value, "weights");
    weights_ = weights.value;
    which_ = context.axis(weights_.extent(0));
    Domain simplex(context.graph);
    simplex.constraint = ir::Constraint::simplex;
    valid_arguments = check_domain(context, simplex, weights, name, "weights");
  }

  Expr log_tail_inside(Tail tail, Expr x) override {
    return combine(Op::log_sum_exp, [&](Distribution& distribution, Expr weight) {
      return log(weight) + distribution.log_tail(tail, x);
    });
  }

  // Reduces a function of each component and its weight.
  Expr combine(Op reduction, const std::function<Expr(Distribution&, Expr)>& of_one) {
    const ScopedPush opened(context.open, own_indices());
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

  Value of_component(Expr picked, const std::function<Value(Distribution&)>& of_one) {
    const ScopedPush opened(context.open, own_indices());
    const Exprs axes = context.axes(support.extents);
    Exprs choices;
    for (const DistributionPointer& component : components_) {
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
  std::vector<DistributionPointer> components_;
  Value weights_;
  Expr which_;
};

}  // namespace

DistributionPointer lower_mixture(const Scope& scope, const Expression& call) {
  return std::make_unique<MixtureDistribution>(scope, call);
}

}  // namespace reckon::front
