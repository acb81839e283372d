// Distributions of one number, with exact summaries.
#pragma once

#include <functional>

#include "runtime/result.h"

namespace reckon::exact {

// A moment that does not exist is undefined, or infinite. So is a mode that is not unique.
struct Marginal {
  double mean = undefined;
  double sd = undefined;
  double mode = undefined;
  std::function<double(double)> quantile;  // These two are empty if only the moments are known.
  std::function<double(double)> log_density;
};

Marginal beta_marginal(double a, double b);
// Of x, where x^power is gamma(shape, rate).
Marginal gamma_marginal(double shape, double rate, double power);
// With infinite degrees of freedom, a normal.
Marginal student_marginal(double degrees, double location, double scale);

// Overwrites all that the marginal knows.
void describe(const Marginal& marginal, double level, Summary& summary);

double log_gamma_function(double x);

}  // namespace reckon::exact
