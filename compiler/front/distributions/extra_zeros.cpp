// `zero_inflated` and `hurdle`: 0 with some probability, and otherwise a draw from another distribution. A
// hurdle takes that draw's own zeros away.
#include <fmt/core.h>

#include "compiler/front/core/temporaries.h"
#include "compiler/front/distributions/distribution.h"
#include "compiler/front/resolve/signatures.h"

namespace reckon::front {
namespace {

class ExtraZerosDistribution : public Distribution {
 public:
  ExtraZerosDistribution(const Scope& scope, const Expression& call) : Distribution(scope.context, call) {
    const std::vector<MatchedArgument> given = match_arguments(call, extra_zeros_formals());
    inner_ = lower_distribution(scope, *given[0].value);
    require_scalar(*inner_);
    if (!inner_->proper) {
      throw Error(inner_->span,
                  fmt::format("{} needs a proper distribution, and {} is not", name, inner_->name));
    }
    takes_logit_ = given[1].spelling == 1;
    chances_ = lower_argument(scope, *given[1].value, takes_logit_ ? "logit" : "p");
    leading = inner_->leading;
    take_leading(chances_.leading());
  }

  void open(const DrawPosition& place) override {
    inner_->open(place);
    if (inner_->has_atoms) {
      throw Error(inner_->span,
                  fmt::format("{} needs a distribution that is discrete or continuous, and {} is partly each",
                              name, inner_->name),
                  {fmt::format("put {} innermost, as in censored({}(d, p), upper = 10)", name, name)});
    }
    valid_arguments = inner_->valid_arguments;
    open_chance(place);
    support.integer = inner_->support.integer;
    const Expr zero = support.integer ? context.graph.integer(0) : number(0);
    support.lower.value = apply(Op::minimum, inner_->support.lower.value, zero);
    support.upper.value = apply(Op::maximum, inner_->support.upper.value, zero);
    has_atoms = !support.integer;
    removes_zeros_ = name == "hurdle" && support.integer;
    log_kept_ = removes_zeros_ ? apply(Op::log1m_exp, inner_log_mass(0)) : number(0);
    if (removes_zeros_) {
      require_positive_counts();
    }
  }

  Checks admits(const CheckedValue& x) override {
    Checks checks = inner_->admits(x);
    for (Check& check : checks) {
      check.condition = either(equal(x.value.element, number(0)), check.condition);
    }
    return checks;
  }

  Expr log_density(const Value& x) override {
    const bool has_two_sources = support.integer && !removes_zeros_;
    const Expr of_zero = has_two_sources ? with_zeros(inner_log_mass(0)) : log(p_);
    return select(equal(x.element, number(0)), of_zero, without_zeros(inner_->log_density(x)));
  }

  Expr log_probability(Expr low, Expr high) override {
    const Expr first = removes_zeros_ ? apply(Op::maximum, low, constant_like(low, 1)) : low;
    const Expr rest =
        select(less_equal(first, high), inner_->log_probability(first, high), number(-ir::infinity));
    const Expr holds_zero = both(less_equal(low, number(0)), less_equal(number(0), high));
    return select(holds_zero, with_zeros(rest), without_zeros(rest));
  }

  // The zeros lie between what the inner distribution has below 0 and what it has above.
  Expr quantile(Tail tail, Expr mass) override {
    const Expr zero = support.integer ? context.graph.integer(0) : number(0);
    const Expr before_zeros = mass / (1.0 - p_);
    const Expr after_zeros = (mass - p_) / (1.0 - p_);
    const bool lower = tail == Tail::lower;
    const Expr may_be_positive = lower ? less(p_, mass) : less(mass, 1.0 - p_);
    const Expr above = quantile_of_rest(tail, lower ? after_zeros : before_zeros);
    const Expr positive_part = select(may_be_positive, apply(Op::maximum, above, zero), zero);
    if (removes_zeros_ || support.lower.value.is_constant(0)) {
      return positive_part;
    }
    const Expr may_be_negative = lower ? less(mass, 1.0 - p_) : less(p_, mass);
    const Expr below = quantile_of_rest(tail, lower ? before_zeros : after_zeros);
    return positive_part + select(may_be_negative, apply(Op::minimum, below, zero), zero);
  }

  Value draw() override {
    if (removes_zeros_) {
      return Distribution::draw();
    }
    const Expr is_zero = less(uniform_draws(context).element, p_);
    const Expr other = inner_->draw().element;
    return select(is_zero, constant_like(other, 0), other);
  }

 private:
  [[nodiscard]] Expr number(double value) const { return context.graph.real(value); }

  void open_chance(const DrawPosition& place) {
    const CheckedValue chance = chances_.at(place, name);
    Domain domain(context.graph);
    if (!takes_logit_) {
      domain.lower.value = number(0);
      domain.upper.value = number(1);
    }
    append(valid_arguments, check_domain(context, domain, chance, name, chances_.name));
    p_ = takes_logit_ ? apply(Op::inv_logit, chance.value.element) : chance.value.element;
  }

  void require_positive_counts() {
    const Expr least = inner_->support.lower.value;
    Check counts{less_equal(number(0), least), Message(inner_->span)};
    counts.message << "hurdle needs counts, but this " << inner_->name << " reaches down to " << least;
    Check has_mass{less(number(-ir::infinity), log_kept_), Message(inner_->span)};
    has_mass.message << "hurdle needs some probability above 0, and this " << inner_->name << " has none";
    append(valid_arguments, {counts, has_mass});
  }

  Expr inner_log_mass(std::int64_t count) {
    const Value x = context.graph.integer(count);
    return only_if(inner_->admits({x, span}), inner_->log_density(x), -ir::infinity);
  }

  // The log probability of a set that does not hold 0, or does, from that under the inner distribution.
  [[nodiscard]] Expr without_zeros(Expr log_mass) const {
    return apply(Op::log1p, -p_) + log_mass - log_kept_;
  }
  [[nodiscard]] Expr with_zeros(Expr log_mass) const {
    return apply(Op::log_add_exp, log(p_), without_zeros(log_mass));
  }

  Expr log_tail_inside(Tail tail, Expr x) override {
    if (removes_zeros_ && tail == Tail::lower) {
      return log_probability(constant_like(x, 0), x);
    }
    const Expr rest = inner_->log_tail(tail, x);
    const Expr holds_zero = tail == Tail::lower ? less_equal(number(0), x) : less(x, number(0));
    return select(holds_zero, with_zeros(rest), without_zeros(rest));
  }

  // Of the values other than the extra zeros.
  Expr quantile_of_rest(Tail tail, Expr mass) {
    if (!removes_zeros_) {
      return inner_->quantile(tail, mass);
    }
    // A count that is nearly always 0 has too thin a tail to invert, but then nearly all of that tail is
    // at 1.
    const Expr one = context.graph.integer(1);
    const bool lower = tail == Tail::lower;
    const Expr is_one = less_equal(lower ? mass : 1.0 - mass, exp(inner_log_mass(1) - log_kept_));
    const Expr share = mass * exp(log_kept_);
    const Expr inner_mass = lower ? apply(Op::minimum, exp(inner_log_mass(0)) + share, number(1 - 0x1p-53))
                                  : apply(Op::maximum, share, number(0x1p-53));
    return select(is_one, one, apply(Op::maximum, inner_->quantile(tail, inner_mass), one));
  }

  DistributionPointer inner_;
  Argument chances_;
  bool takes_logit_ = false;
  bool removes_zeros_ = false;
  Expr p_;
  Expr log_kept_;  // The log of the share of the inner distribution that is used.
};

}  // namespace

DistributionPointer lower_extra_zeros(const Scope& scope, const Expression& call) {
  return std::make_unique<ExtraZerosDistribution>(scope, call);
}

}  // namespace reckon::front
