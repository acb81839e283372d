// `truncated` and `censored`.
#include <fmt/core.h>

#include <cmath>
#include <optional>

#include "compiler/front/distributions/distribution.h"
#include "compiler/front/resolve/signatures.h"

namespace reckon::front {
namespace {

// Below this, a probability is too small to invert.
constexpr double least_log_mass = -700;

Expr log_difference(Expr log_larger, Expr log_smaller) {
  return log_larger + apply(Op::log1m_exp, log_smaller - log_larger);
}

class BoundedDistribution : public Distribution {
 public:
  BoundedDistribution(const Scope& scope, const Expression& call) : Distribution(scope.context, call) {
    const std::vector<MatchedArgument> given = match_arguments(call, bounding_formals());
    inner = lower_distribution(scope, *given[0].value);
    require_scalar(*inner);
    proper = inner->proper;
    leading = inner->leading;
    for (std::size_t side = 0; side < bounds_.size(); ++side) {
      if (const Expression* bound = given[side + 1].value) {
        bounds_[side] = lower_argument(scope, *bound, side == 0 ? "lower bound" : "upper bound");
        take_leading(bounds_[side]->leading());
      }
    }
  }

  void open(const DrawPosition& place) override {
    inner->open(place);
    has_atoms = inner->has_atoms;
    valid_arguments = inner->valid_arguments;
    own.integer = inner->support.integer;
    open_bound(place, bounds_[0], own.lower, Op::ceil);
    open_bound(place, bounds_[1], own.upper, Op::floor);
    if (bounds_[0] && bounds_[1]) {
      Domain above(context.graph);
      above.lower = own.lower;
      above.lower.closed = own.integer;
      append(valid_arguments, check_domain(context, above, bounds_[1]->at(place, name), name, "upper bound"));
    }
    support = inner->support;
    support.lower.value = apply(Op::maximum, support.lower.value, own.lower.value);
    support.upper.value = apply(Op::minimum, support.upper.value, own.upper.value);
  }

 protected:
  [[nodiscard]] Expr clamped(Expr x) const {
    return apply(Op::minimum, apply(Op::maximum, x, own.lower.value), own.upper.value);
  }
  // The point whose lower tail is all that lies strictly below x.
  [[nodiscard]] Expr just_below(Expr x) const {
    if (inner->has_atoms && !own.integer) {
      return x - apply(Op::maximum, 0x1p-52 * apply(Op::abs, x), context.graph.real(1e-300));
    }
    return own.integer ? x - 1 : x;
  }
  Checks within_bounds(const CheckedValue& x) {
    return check_domain(context, own, x, fmt::format("the {} {}", name, inner->name));
  }

  DistributionPointer inner;
  Domain own{context.graph};  // Only the bounds that the call gives.

 private:
  void open_bound(const DrawPosition& place, const std::optional<Argument>& bound, Limit& limit, Op inwards) {
    if (!bound) {
      return;
    }
    const CheckedValue subject = bound->at(place, name);
    append(valid_arguments, check_domain(context, Domain(context.graph), subject, name, bound->name));
    limit.value = own.integer ? apply(inwards, subject.value.element) : subject.value.element;
    limit.name = bound->span.text();
  }

  std::array<std::optional<Argument>, 2> bounds_;
};

class TruncatedDistribution : public BoundedDistribution {
 public:
  using BoundedDistribution::BoundedDistribution;

  void open(const DrawPosition& place) override {
    BoundedDistribution::open(place);
    log_mass_ =
        proper ? log_mass_between(just_below(own.lower.value), own.upper.value) : context.graph.real(0);
    Check has_mass{less(context.graph.real(-ir::infinity), log_mass_), Message(span)};
    has_mass.message << "this " << inner->name << " has no probability from " << own.lower.value << " to "
                     << own.upper.value;
    valid_arguments.push_back(std::move(has_mass));
  }

  Checks admits(const CheckedValue& x) override {
    Checks checks = within_bounds(x);
    append(checks, inner->admits(x));
    return checks;
  }

  Expr log_density(const Value& x) override { return inner->log_density(x) - log_mass_; }

  Expr log_probability(Expr low, Expr high) override {
    const Expr first = apply(Op::maximum, low, own.lower.value);
    const Expr last = apply(Op::minimum, high, own.upper.value);
    return select(less_equal(first, last), inner->log_probability(first, last) - log_mass_,
                  context.graph.real(-ir::infinity));
  }

  // It inverts the tail of `inner` in which the range lies, where the probabilities are small and exact.
  Expr quantile(Tail tail, Expr mass) override {
    if (!proper || (log_mass_.is(Op::constant) && log_mass_->value < least_log_mass)) {
      lacks("quantile");
    }
    const auto through = [&](Tail side, Expr bound) {
      const Expr share = side == tail ? log(mass) : apply(Op::log1p, -mass);
      const bool bounded = side == Tail::lower ? own.has_lower() : own.has_upper();
      const Expr beyond = bounded ? inner->log_tail(side, bound) : context.graph.real(-ir::infinity);
      return clamped(inner->quantile(side, exp(apply(Op::log_add_exp, beyond, share + log_mass_))));
    };
    const Expr below = just_below(own.lower.value);
    if (!own.has_lower() || !own.has_upper()) {
      return own.has_lower() ? through(Tail::upper, own.upper.value) : through(Tail::lower, below);
    }
    const Expr from_below = through(Tail::lower, below);
    return select(in_lower_half(below), from_below, through(Tail::upper, own.upper.value));
  }

 private:
  Expr log_tail_inside(Tail tail, Expr x) override {
    if (!proper) {
      return Distribution::log_tail_inside(tail, x);
    }
    const Expr part = tail == Tail::lower ? log_mass_between(just_below(own.lower.value), x)
                                          : log_mass_between(x, own.upper.value);
    return part - log_mass_;
  }

  Expr in_lower_half(Expr x) {
    return less(inner->log_tail(Tail::lower, x), context.graph.real(std::log(0.5)));
  }

  // Of low < X <= high.
  Expr log_mass_between(Expr low, Expr high) {
    if (low.is_constant(-ir::infinity)) {
      return high.is_constant(ir::infinity) ? context.graph.real(0) : inner->log_tail(Tail::lower, high);
    }
    if (high.is_constant(ir::infinity)) {
      return inner->log_tail(Tail::upper, low);
    }
    const auto between = [&](Tail tail, Expr outer, Expr inside) {
      const Expr log_larger = inner->log_tail(tail, outer);
      return log_difference(log_larger, inner->log_tail(tail, inside));
    };
    const Expr from_below = between(Tail::lower, high, low);
    const Expr from_above = between(Tail::upper, low, high);
    return select(in_lower_half(low), from_below, from_above);
  }

  Expr log_mass_;
};

class CensoredDistribution : public BoundedDistribution {
 public:
  using BoundedDistribution::BoundedDistribution;

  void open(const DrawPosition& place) override {
    BoundedDistribution::open(place);
    has_atoms = !own.integer;
  }

  Checks admits(const CheckedValue& x) override {
    Checks checks = within_bounds(x);
    for (Check& check : checks) {
      check.message.note("record a censored value as the bound itself");
    }
    for (Check check : inner->admits(x)) {
      check.condition = either(either(at_lower(x.value.element), at_upper(x.value.element)), check.condition);
      checks.push_back(std::move(check));
    }
    return checks;
  }

  Expr log_density(const Value& x) override {
    Expr value = inner->log_density(x);
    if (own.has_upper()) {
      value = select(at_upper(x.element), inner->log_tail(Tail::upper, just_below(own.upper.value)), value);
    }
    if (own.has_lower()) {
      value = select(at_lower(x.element), inner->log_tail(Tail::lower, own.lower.value), value);
    }
    return value;
  }

  // A range that reaches a bound takes in all that lies beyond it.
  Expr log_probability(Expr low, Expr high) override {
    const Expr endless = context.graph.real(ir::infinity);
    const Expr overlaps = both(less_equal(low, own.upper.value), less_equal(own.lower.value, high));
    const Expr inside =
        inner->log_probability(select(at_lower(low), -endless, low), select(at_upper(high), endless, high));
    return select(overlaps, inside, -endless);
  }

  Expr quantile(Tail tail, Expr mass) override { return clamped(inner->quantile(tail, mass)); }
  Value draw() override { return clamped(inner->draw().element); }

 private:
  Expr log_tail_inside(Tail tail, Expr x) override { return inner->log_tail(tail, x); }
  [[nodiscard]] Expr at_lower(Expr x) const {
    return own.has_lower() ? less_equal(x, own.lower.value) : context.graph.boolean(false);
  }
  [[nodiscard]] Expr at_upper(Expr x) const {
    return own.has_upper() ? less_equal(own.upper.value, x) : context.graph.boolean(false);
  }
};

}  // namespace

DistributionPointer lower_truncated(const Scope& scope, const Expression& call) {
  return std::make_unique<TruncatedDistribution>(scope, call);
}

DistributionPointer lower_censored(const Scope& scope, const Expression& call) {
  return std::make_unique<CensoredDistribution>(scope, call);
}

}  // namespace reckon::front
