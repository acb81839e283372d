// The incomplete gamma and beta functions, in logs. Libraries give them unlogged, and so lose the far tails.
#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "stdlib/native/families.h"
#include "stdlib/native/inversion.h"

namespace reckon::native {
namespace {

// Above this shape, densities are computed from their peak, where the plain formula cancels.
constexpr double large_shape = 20;
// Above this one, continued fractions are slow near the centre, and the saddle point is good to 1e-12.
constexpr double huge_shape = 1e7;

// first + a(1) / (b(1) + a(2) / (b(2) + ...)), where term(n) gives a(n) and b(n), by Lentz's method.
template <class Term>
double continued_fraction(double first, Term term) {
  double value = first;
  double numerators = first;
  double denominators = 0;
  for (int n = 1; n < 20'000; ++n) {
    const auto [a, b] = term(n);
    denominators = 1 / (b + a * denominators);
    numerators = b + a / numerators;
    const double change = numerators * denominators;
    value *= change;
    if (!(std::abs(change - 1) > 4e-16)) {
      break;
    }
  }
  return value;
}

// h(d), where d - log(1 + d) = d^2 (1 + d h) / 2, for |d| < 0.1.
double deviance_skew(double d) {
  double sum = 0;
  for (int k = 18; k >= 3; --k) {
    sum = -2.0 / k - d * sum;
  }
  return sum;
}

// d - log(1 + d), given both.
double deviance(double d, double log_one_plus_d) {
  return std::abs(d) < 0.1 ? 0.5 * d * d * (1 + d * deviance_skew(d)) : d - log_one_plus_d;
}

// Barndorff-Nielsen's r* approximation, from the Wald statistic u and the signed root of the deviance, which
// is u sqrt(1 + u skew).
Tails saddle_point_tails(double u, double skew) {
  const double stretch = std::sqrt(1 + u * skew);
  const double shift = u == 0 ? skew : std::log1p(u * skew) / u;
  const double score = u * stretch - 0.5 * shift / stretch;
  return {log_phi(score), log_phi(-score)};
}

double log_gamma_of_one_plus(double a) {
  constexpr double zeta_2 = std::numbers::pi * std::numbers::pi / 6;
  constexpr double zeta_3 = 1.2020569031595943;
  return a < 1e-4 ? a * (-std::numbers::egamma + a * (zeta_2 / 2 - a * zeta_3 / 3)) : log_gamma(1 + a);
}

// Keeps its relative accuracy as it nears 0, which it does for a small shape.
double log_lower_gamma_by_series(double a, double x, double log_x) {
  double power = 1;
  double sum = 0;
  for (int n = 1; std::abs(power) > 1e-17; ++n) {
    power *= -x / n;
    sum += power / (a + n);
  }
  return a * log_x - log_gamma_of_one_plus(a) + std::log1p(a * sum);
}

// x^a y^b / (B(a, b) I_x(a, b)), for y = 1 - x and gap = a - (a + b) x > -1 (DiDonato and Morris 1992). As b
// grows with b x fixed, it becomes the fraction of the lower incomplete gamma function.
double beta_fraction(double a, double b_times_x, double x, double y, double gap) {
  return continued_fraction(a / (a + 1) * (gap + 1), [=](double n) {
    const double inverse = 1 / (a + (2 * n - 1));
    const double spread = n * (b_times_x - n * x) * inverse;
    return std::pair((a + (n - 1)) * inverse * ((a + (n - 1)) * x + b_times_x) * spread,
                     n + spread + (a + n) / (a + 2 * n + 1) * (gap + 1 + n * (1 + y)));
  });
}

double valid_shape(double shape) {
  return shape > 0 && shape < infinity ? shape : not_a_number;
}

}  // namespace

Tails Tails::from_lower(double log_mass) {
  const double lower = std::min(log_mass, 0.0);
  return {lower, log1m_exp(lower)};
}

double Tails::normal_score() const {
  const double size = -inv_phi(std::exp(std::min(lower, upper)));
  return lower < upper ? -size : size;
}

LogGamma::LogGamma(double shape)
    : shape_(valid_shape(shape)),
      log_constant_(shape_ < large_shape
                        ? -log_gamma(shape_)
                        : 0.5 * std::log(shape_) - log_sqrt_two_pi - stirling_error(shape_)) {}

double LogGamma::log_density(double t) const {
  if (t == infinity) {
    return -infinity;
  }
  if (shape_ < large_shape) {
    return log_constant_ + shape_ * t - std::exp(t);
  }
  return log_constant_ - shape_ * deviance((std::exp(t) - shape_) / shape_, t - std::log(shape_));
}

double LogGamma::log_density_slope(double t) const {
  return shape_ - std::exp(t);
}

Tails LogGamma::tails(double t) const {
  const double a = shape_;
  const double x = std::exp(t);
  if (std::isnan(a + x)) {
    return {};
  }
  if (x == infinity) {
    return {0, -infinity};
  }
  if (a < 1 && x < 2) {
    return Tails::from_lower(log_lower_gamma_by_series(a, x, t));
  }
  if (a > huge_shape && std::abs(x - a) < 4 * std::sqrt(a)) {
    return saddle_point_tails((x - a) / std::sqrt(a), deviance_skew((x - a) / a) / std::sqrt(a));
  }
  if (x <= a + 0.5) {
    return Tails::from_lower(log_density(t) - std::log(beta_fraction(a, x, 0, 1, a - x)));
  }
  const double legendre_fraction =
      continued_fraction(x - a + 1, [=](double n) { return std::pair(n * (a - n), x - a + 2 * n + 1); });
  return Tails::from_upper(log_density(t) - std::log(legendre_fraction));
}

double LogGamma::quantile(Tails target) const {
  // The CDF is below x^a / gamma(a + 1), and close to it for a small x.
  double guess = (target.lower + log_gamma_of_one_plus(shape_)) / shape_;
  if (shape_ > 0.5) {
    const double wilson_hilferty = 1 - 1 / (9 * shape_) + target.normal_score() / (3 * std::sqrt(shape_));
    if (wilson_hilferty > 0) {
      guess = std::max(guess, std::log(shape_ * wilson_hilferty * wilson_hilferty * wilson_hilferty));
    }
  } else if (const double far = log_constant_ - target.upper; far > 2) {
    guess = std::log(far + (shape_ - 1) * std::log(far));
  }
  return invert(*this, target, guess);
}

double LogGamma::scale(int /*argument*/) const {
  return std::min(shape_, std::sqrt(shape_));
}

LogitBeta::LogitBeta(double a, double b) : a_(valid_shape(a)), b_(valid_shape(b)) {
  if (std::min(a_, b_) < large_shape) {
    log_constant_ = -log_beta(a_, b_);
  } else {
    log_constant_ = -0.5 * std::log(1 / a_ + 1 / b_) - log_sqrt_two_pi - stirling_error(a_) -
                    stirling_error(b_) + stirling_error(a_ + b_);
  }
}

double LogitBeta::log_density(double t) const {
  const double log_larger = -std::log1p(std::exp(-std::abs(t)));
  const double log_x = log_larger + std::min(t, 0.0);
  const double log_y = log_larger - std::max(t, 0.0);
  if (std::min(a_, b_) < large_shape) {
    return log_constant_ + a_ * log_x + b_ * log_y;
  }
  const double gap = log_density_slope(t);
  return log_constant_ - a_ * deviance(-gap / a_, log_x + std::log1p(b_ / a_)) -
         b_ * deviance(gap / b_, log_y + std::log1p(a_ / b_));
}

double LogitBeta::log_density_slope(double t) const {
  const double odds = std::exp(-std::abs(t));
  return (t < 0 ? a_ - b_ * odds : a_ * odds - b_) / (1 + odds);
}

Tails LogitBeta::tails(double t) const {
  const double x = inv_logit(t);
  const double y = inv_logit(-t);
  const double gap = a_ * y - b_ * x;
  if (std::isnan(gap)) {
    return {};
  }
  const double precision = std::sqrt(1 / a_ + 1 / b_);
  if (std::min(a_, b_) > huge_shape && std::abs(gap) * precision < 4) {
    const double skew = deviance_skew(-gap / a_) / (a_ * a_) - deviance_skew(gap / b_) / (b_ * b_);
    return saddle_point_tails(-gap * precision, skew / (precision * precision * precision));
  }
  // The two fractions meet at x = (a + 1) / (a + b + 2).
  if (gap > x - y) {
    return Tails::from_lower(log_density(t) - std::log(beta_fraction(a_, b_ * x, x, y, gap)));
  }
  return Tails::from_upper(log_density(t) - std::log(beta_fraction(b_, a_ * y, y, x, -gap)));
}

double LogitBeta::guess(Tails target) const {
  // Each tail lies below an exponential in t, and nears it far out.
  const double log_normalizer = std::min(a_, b_) < large_shape ? -log_constant_ : log_beta(a_, b_);
  const double lowest = (target.lower + std::log(a_) + log_normalizer) / a_;
  const double highest = -(target.upper + std::log(b_) + log_normalizer) / b_;
  if (std::min(a_, b_) < 1) {
    return lowest - std::log1p(a_) < -highest - std::log1p(b_) ? lowest : highest;
  }
  // Abramowitz and Stegun 26.5.22.
  const double z = target.normal_score();
  const double kurtosis = (z * z - 3) / 6;
  const double harmonic = 2 / (1 / (2 * a_ - 1) + 1 / (2 * b_ - 1));
  const double skew = (1 / (2 * b_ - 1) - 1 / (2 * a_ - 1)) * (kurtosis + 5.0 / 6 - 2 / (3 * harmonic));
  const double fisher_z = z * std::sqrt(harmonic + kurtosis) / harmonic + skew;
  return std::min(std::max(std::log(a_ / b_) + 2 * fisher_z, lowest), highest);
}

double LogitBeta::quantile(Tails target) const {
  if (a_ == 1 || b_ == 1) {
    const double log_power = b_ == 1 ? target.lower / a_ : target.upper / b_;
    return (b_ == 1 ? 1 : -1) * (log_power - log1m_exp(log_power));
  }
  return invert(*this, target, guess(target));
}

double LogitBeta::scale(int argument) const {
  const double own = argument == 0 ? a_ : b_;
  return own * std::min(1.0, std::sqrt(1 / a_ + 1 / b_));
}

}  // namespace reckon::native
