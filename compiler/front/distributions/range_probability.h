// The probability that a scalar distribution gives to a range, without loss of digits.
#pragma once

#include "compiler/front/distributions/distribution.h"

namespace reckon::front {

// Which of log_cdf and log_ccdf a distribution has.
struct Tails {
  bool lower = true;
  bool upper = true;
};

// Distribution::log_probability, for a distribution that has its own density and these tails.
Expr log_probability_from_parts(Distribution& distribution, Tails tails, Expr low, Expr high);

// That `low` is a number, and not above `high`.
Check ends_in_order(const Context& context, const CheckedValue& low, const CheckedValue& high);

}  // namespace reckon::front
