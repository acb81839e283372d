#include "compiler/front/distributions/range_probability.h"

#include <numbers>

namespace reckon::front {
namespace {

// A range that holds less than this share of its tail loses three digits or more in a difference.
constexpr double narrow_share = 1e-3;
// The error to expect of the log of a tail, relative to its size.
constexpr double tail_rounding = 1e-11;
// Up to this many whole numbers, their probabilities are added up; many more where no tail is defined.
constexpr double most_added_values = 32;
constexpr double most_added_values_without_tails = 10000;

// A range as one tail less another.
struct TailDifference {
  Expr log_larger;
  Expr log_ratio;  // Of the smaller tail to the larger.

  [[nodiscard]] Expr value() const { return log_larger + apply(Op::log1m_exp, log_ratio); }
};

// Of low < X <= high, on the side where the tails are small, and so keep their digits.
TailDifference tail_difference(Distribution& distribution, Tails tails, Expr low, Expr high) {
  ir::Graph& graph = distribution.context.graph;
  const Expr nothing = graph.real(-ir::infinity);
  const bool from_below = tails.lower || !tails.upper;
  Expr larger =
      from_below ? distribution.log_tail(Tail::lower, high) : distribution.log_tail(Tail::upper, low);
  Expr smaller =
      from_below ? distribution.log_tail(Tail::lower, low) : distribution.log_tail(Tail::upper, high);
  if (tails.lower && tails.upper) {
    const Expr in_lower_half = less(smaller, graph.real(-std::numbers::ln2));
    larger = select(in_lower_half, larger, distribution.log_tail(Tail::upper, low));
    smaller = select(in_lower_half, smaller, distribution.log_tail(Tail::upper, high));
  }
  return {larger, select(equal(smaller, nothing), nothing, smaller - larger)};
}

// By the Gauss-Legendre rule of two points.
Expr log_integral(Distribution& distribution, Expr low, Expr high) {
  const auto within_support = [&](Expr x) {
    return apply(Op::minimum, apply(Op::maximum, x, distribution.support.lower.value),
                 distribution.support.upper.value);
  };
  const Expr start = within_support(low);
  const Expr width = within_support(high) - start;
  const double inset = (1 - std::numbers::inv_sqrt3) / 2;
  const Expr first = distribution.log_density(start + inset * width);
  const Expr second = distribution.log_density(start + (1 - inset) * width);
  return log(0.5 * width) + apply(Op::log_add_exp, first, second);
}

// A range may also hold little because it spans a valley, where the rule is no good. So the rule is used only
// where it agrees with the difference in those digits that the difference has.
Expr of_continuous_range(Distribution& distribution, Tails tails, Expr low, Expr high) {
  ir::Graph& graph = distribution.context.graph;
  const TailDifference difference = tail_difference(distribution, tails, low, high);
  if (low.is_constant(-ir::infinity) || high.is_constant(ir::infinity)) {
    return difference.value();
  }
  const Expr integral = log_integral(distribution, low, high);
  const Expr mismatch = exp(integral - difference.log_larger) + apply(Op::expm1, difference.log_ratio);
  const Expr agrees = less(apply(Op::abs, mismatch), tail_rounding * (1.0 - difference.log_larger));
  const Expr is_narrow = less(graph.real(-narrow_share), difference.log_ratio);
  return select(both(is_narrow, agrees), integral, difference.value());
}

// `count` if it is from 0 to `most`, else 0. The first form gets the range of its values, the second 0 to
// `most`.
Expr trips_up_to(Expr count, double most) {
  const Expr none = constant_like(count, 0);
  const Expr limit = constant_like(count, most);
  if (count.known() && !count->guarded) {
    return select(less(count, limit + 1), apply(Op::minimum, apply(Op::maximum, count, none), limit), none);
  }
  return select(both(less_equal(none, count), less_equal(count, limit)), count, none);
}

Expr of_discrete_range(Distribution& distribution, Tails tails, Expr low, Expr high) {
  Context& context = distribution.context;
  const Expr first = apply(Op::ceil, apply(Op::maximum, low, distribution.support.lower.value));
  const Expr last = apply(Op::floor, apply(Op::minimum, high, distribution.support.upper.value));
  const Expr count = last - first + 1;
  const bool has_tails = tails.lower || tails.upper;
  const double most = has_tails ? most_added_values : most_added_values_without_tails;
  const Expr step = context.graph.index(context.graph.integer(1), trips_up_to(count, most));
  Expr total;
  {
    const ScopedPush<Expr> opened(context.open, {step});
    total = reduce(Op::log_sum_exp, {step}, distribution.log_density(first + (step - 1)));
  }
  const Expr is_short = less_equal(count, constant_like(count, most));
  if (has_tails) {
    return select(is_short, total, tail_difference(distribution, tails, first - 1, last).value());
  }
  Check can_be_added{is_short, Message(distribution.span)};
  can_be_added.message << "the range from " << low << " to " << high << " is too long to add up, and "
                       << distribution.name << " has no log_cdf";
  can_be_added.message.note("add 'log_cdf(x) = ...' to its definition");
  return enforce({can_be_added}, total, ir::not_a_number);
}

}  // namespace

Expr log_probability_from_parts(Distribution& distribution, Tails tails, Expr low, Expr high) {
  return distribution.support.integer ? of_discrete_range(distribution, tails, low, high)
                                      : of_continuous_range(distribution, tails, low, high);
}

Check ends_in_order(const Context& context, const CheckedValue& low, const CheckedValue& high) {
  Check check{less_equal(low.value.element, high.value.element), Message(low.span)};
  const auto describe = [&](const CheckedValue& end) {
    const Expr value = end.value.element;
    if (value.is(Op::constant)) {
      check.message << value;
    } else {
      check.message << context.mention(value, end.text(), end.subscripts) << ", which is " << value;
    }
  };
  check.message << "a range must run upwards, but this one is from ";
  describe(low);
  check.message << (low.value.element.is(Op::constant) ? " to " : ", to ");
  describe(high);
  check.message.note("the lower end comes first; an open end is -inf or inf");
  return check;
}

}  // namespace reckon::front
