// Rewrites an expression as a sum of coefficients times functions of some variables. With a parameter as the
// variable this shows conjugacy; with all parameters, and data in the coefficients, sufficient statistics.
#pragma once

#include <functional>

#include "compiler/ir/graph.h"

namespace reckon::ir {

struct Factor {
  Expr base;
  double power = 1;

  bool operator==(const Factor&) const = default;
};

// The sum over `loops`, where `guard` holds, of the coefficient times the factors. Only the factors depend on
// the variables.
struct Monomial {
  Exprs loops;
  Expr guard;
  Expr coefficient;
  std::vector<Factor> factors;

  [[nodiscard]] Expr weight() const;  // The coefficient, or 0.
  [[nodiscard]] Expr product() const;
  [[nodiscard]] Monomial substituted(const Exprs& from, const Exprs& to) const;
};

struct Variables {
  std::function<bool(Expr)> occur_in;
  // These may be empty.
  std::function<bool(Expr)> keep_whole;
  std::function<bool(Expr)> is_positive;

  // Otherwise the square of a sum is a factor, since its expansion would cancel badly when evaluated.
  bool expand_squares = false;
  // Allows log(c * x) = log(c) + log(x) at any sign of x, for a caller who will find a NaN in log(c).
  bool coefficients_are_checked = false;
};

// It always succeeds: whatever cannot be opened is a factor.
std::vector<Monomial> separate(Expr expr, const Variables& variables);

}  // namespace reckon::ir
