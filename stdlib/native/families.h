// Standardised distributions whose CDFs have no closed form. Each is built from its shape arguments, and
// gives NaN if they are outside their domain.
//
// A continuous family offers
//   tails(x), log_density(x)   and log_density_slope(x)
//   quantile(target)           the x with these tails
//   scale(argument)            a change of that argument over which the log tails are smooth
#pragma once

#include "stdlib/native/special.h"

namespace reckon::native {

// The logs of P(X <= x) and P(X > x).
struct Tails {
  double lower = not_a_number;
  double upper = not_a_number;

  static Tails from_lower(double log_mass);
  static Tails from_upper(double log_mass) { return from_lower(log_mass).mirrored(); }
  [[nodiscard]] Tails mirrored() const { return {upper, lower}; }
  // The point of a standard normal with the same tails.
  [[nodiscard]] double normal_score() const;
};

// The log of a gamma variate of unit rate; its tails are the regularised incomplete gamma functions.
class LogGamma {
 public:
  explicit LogGamma(double shape);
  [[nodiscard]] Tails tails(double t) const;
  [[nodiscard]] double log_density(double t) const;
  [[nodiscard]] double log_density_slope(double t) const;
  [[nodiscard]] double quantile(Tails target) const;
  [[nodiscard]] double scale(int argument) const;

 private:
  double shape_;
  double log_constant_;
};

// The logit of a beta variate; its tails are the regularised incomplete beta functions. A logit holds both x
// and 1 - x to full precision.
class LogitBeta {
 public:
  LogitBeta(double a, double b);
  [[nodiscard]] Tails tails(double t) const;
  [[nodiscard]] double log_density(double t) const;
  [[nodiscard]] double log_density_slope(double t) const;
  [[nodiscard]] double quantile(Tails target) const;
  [[nodiscard]] double scale(int argument) const;

 private:
  [[nodiscard]] double guess(Tails target) const;

  double a_;
  double b_;
  double log_constant_;
};

class Student {
 public:
  explicit Student(double df) : df_(df), ratio_(df / 2, 0.5) {}
  [[nodiscard]] Tails tails(double z) const;
  [[nodiscard]] double log_density(double z) const;
  [[nodiscard]] double quantile(Tails target) const;
  [[nodiscard]] double scale(int /*argument*/) const { return df_; }

 private:
  double df_;
  LogitBeta ratio_;  // Of log(df / z^2).
};

class SkewNormal {
 public:
  explicit SkewNormal(double shape) : shape_(shape) {}
  [[nodiscard]] Tails tails(double z) const;
  [[nodiscard]] double log_density(double z) const;
  [[nodiscard]] double log_density_slope(double z) const;
  [[nodiscard]] double quantile(Tails target) const;
  // The derivative of the CDF in the shape is minus the exponential of this.
  [[nodiscard]] double log_shape_effect(double z) const;

 private:
  double shape_;
};

// On [-pi, pi], wherever its mean is.
class VonMises {
 public:
  VonMises(double mean, double concentration);
  [[nodiscard]] Tails tails(double x) const;
  [[nodiscard]] double log_density(double x) const;
  [[nodiscard]] double log_density_slope(double x) const;
  [[nodiscard]] double quantile(Tails target) const;
  [[nodiscard]] double scale(int argument) const;

 private:
  [[nodiscard]] double log_mass(double from, double to) const;
  [[nodiscard]] double log_mass_of_slope(double near, double far) const;

  double mean_;
  double concentration_;
  double log_constant_;
};

// The log of an inverse Gaussian variate of mean 1.
class LogInverseGaussian {
 public:
  explicit LogInverseGaussian(double shape) : shape_(shape) {}
  [[nodiscard]] Tails tails(double t) const;
  [[nodiscard]] double log_density(double t) const;
  [[nodiscard]] double log_density_slope(double t) const;
  [[nodiscard]] double quantile(Tails target) const;
  [[nodiscard]] double scale(int /*argument*/) const { return shape_; }

 private:
  double shape_;
};

// The successes among n items that are taken without replacement.
class Hypergeometric {
 public:
  Hypergeometric(double n, double successes, double failures)
      : n_(n), successes_(successes), failures_(failures) {}
  [[nodiscard]] Tails tails(double k) const;
  [[nodiscard]] double quantile(double u) const;

 private:
  [[nodiscard]] bool valid() const;
  [[nodiscard]] double log_mass_up_to(double k) const;

  double n_;
  double successes_;
  double failures_;
};

// Its tails are sums over the whole support.
class BetaBinomial {
 public:
  BetaBinomial(double n, double a, double b) : n_(n), a_(a), b_(b) {}
  [[nodiscard]] Tails tails(double k) const;
  [[nodiscard]] double quantile(double u) const;
  [[nodiscard]] double scale(int argument) const;

 private:
  [[nodiscard]] bool summable() const;
  [[nodiscard]] double log_mass_up_to(double k) const;

  double n_;
  double a_;
  double b_;
};

// Each gives the least count whose CDF reaches u.
double poisson_quantile(double rate, double u);
double binomial_quantile(double n, double log_odds, double u);
double negative_binomial_quantile(double mean, double dispersion, double u);

}  // namespace reckon::native
