// The probability that a scalar distribution gives to a range, without loss of digits.
#pragma once

#include "compiler/front/distributions/distribution.h"

namespace reckon::checker {

// Which of log_cdf and log_ccdf a distribution has.
struct Tails {
  bool lower = true;
  bool upper = true;
};

// Law::log_probability, for a law that has its own density and these tails.
Expr log_probability_from_parts(Law& law, Tails tails, Expr low, Expr high);

// That `low` is a number, and not above `high`.
Check ends_in_order(const Context& context, const Subject& low, const Subject& high);

}  // namespace reckon::checker
