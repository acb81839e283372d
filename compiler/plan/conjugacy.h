// Reads a full conditional off the algebra of the density: which functions of the parameter appear in it.
#pragma once

#include <variant>

#include "compiler/plan/bounds.h"

namespace reckon::plan {

// The part of the log density that is some function of the parameters, times `weight`.
struct Contribution {
  ir::Sum weight;                  // Without a target.
  std::vector<ir::Expr> elements;  // Loads of the parameters: two for a product, else one.
};

// A conditional density of the form exp(first * f(x) + second * g(x)), element by element:
//
//   normal           x               x * x', where x' may be another element, or another parameter
//   gamma            log x           x^power
//   beta             log x           log(1 - x)
//   dirichlet        log x
//   wishart          log det X       X[i, j]
//   inverse_wishart  log det X       inverse(X)[i, j]
struct Conjugate {
  Parameters parameters;  // Several only if they are jointly normal.
  ClosedForm::Family family = ClosedForm::Family::normal;
  double power = 1;
  std::vector<Contribution> first;
  std::vector<Contribution> second;

  [[nodiscard]] bool couples_elements() const;
  [[nodiscard]] std::vector<ir::Sum> weights() const;
};

// Says why not, to follow "not conjugate: ".
struct Refusal {
  std::string reason;
};

std::variant<Conjugate, Refusal> find_conjugate(const Context& context, const std::vector<ir::Sum>& density,
                                                const Parameters& parameters);

// As in "gamma, from failures ~ poisson".
std::string describe(const Context& context, const Conjugate& conjugate, const ir::Parameter& parameter);

// As in "failures ~ poisson".
std::string statement_of(const ir::Term& term);

}  // namespace reckon::plan
