// The Student t, the skew normal, the inverse Gaussian and the von Mises.
#include <algorithm>
#include <boost/math/quadrature/gauss.hpp>
#include <cmath>
#include <numbers>

#include "stdlib/native/families.h"
#include "stdlib/native/inversion.h"

namespace reckon::native {
namespace {

using std::numbers::ln2;
using std::numbers::pi;

// The log CDF of a skew normal at z <= 0. By Owen's T, the CDF is the integral of
// exp(-z^2 (1 + s^2) / 2) / (pi (1 + s^2)) over s from the shape up, which has nothing to cancel.
double skew_normal_left_tail(double shape, double z) {
  if (shape < 0) {
    const double folded = ln2 + log_phi(z);
    return folded + log1m_exp(skew_normal_left_tail(-shape, z) - folded);
  }
  // The trapezoid rule converges exponentially after s = shape + width exp(v - exp(-v)).
  constexpr double step = 0.125;
  const double width = 1 / (z * z * shape - z + 1 / (1 + shape));
  double sum = 0;
  for (int node = -30; node < 340; ++node) {
    const double decay = std::exp(-node * step);
    const double offset = width * std::exp(-decay) / decay;
    const double s = shape + offset;
    const double term = std::exp(-0.5 * z * z * offset * (shape + s)) / (1 + s * s) * offset * (1 + decay);
    sum += term;
    if (node > 0 && !(term > 1e-17 * sum)) {
      break;
    }
  }
  return -0.5 * z * z * (1 + shape * shape) + std::log(sum * step / pi);
}

// The normal's upper tail over its density.
double mills_ratio(double z) {
  return 1 / log_phi_slope(-z);
}

// mills_ratio(z) - mills_ratio(z + gap). Over a narrow gap, it integrates the slope instead.
double mills_ratio_fall(double z, double gap) {
  if (gap > 0.1 * (1 + std::abs(z))) {
    return mills_ratio(z) - mills_ratio(z + gap);
  }
  const auto steepness = [&](double share) {
    const double at = z + share * gap;
    return at < 1000 ? 1 - at * mills_ratio(at) : (1 - 3 / (at * at)) / (at * at);
  };
  return gap * boost::math::quadrature::gauss<double, 7>::integrate(steepness, 0.0, 1.0);
}

double haversine(double angle) {
  const double sine = std::sin(angle / 2);
  return sine * sine;
}

}  // namespace

Tails Student::tails(double z) const {
  const Tails left = Tails::from_lower(ratio_.tails(std::log(df_) - 2 * std::log(std::abs(z))).lower - ln2);
  return z < 0 ? left : left.mirrored();
}

double Student::log_density(double z) const {
  const double log_spread = log1p_exp(2 * std::log(std::abs(z)) - std::log(df_));
  return log_rising_excess(df_ / 2, 0.5) - log_sqrt_two_pi - (df_ + 1) / 2 * log_spread;
}

double Student::quantile(Tails target) const {
  const Tails beyond = Tails::from_lower(std::min(target.lower, target.upper) + ln2);
  const double size = std::sqrt(df_) * std::exp(-0.5 * ratio_.quantile(beyond));
  return target.lower < target.upper ? -size : size;
}

Tails SkewNormal::tails(double z) const {
  if (z * z * (1 + shape_ * shape_) == infinity) {
    return z < 0 ? Tails{-infinity, 0} : Tails{0, -infinity};
  }
  return z <= 0 ? Tails::from_lower(skew_normal_left_tail(shape_, z))
                : Tails::from_upper(skew_normal_left_tail(-shape_, -z));
}

double SkewNormal::log_density(double z) const {
  return ln2 - 0.5 * z * z - log_sqrt_two_pi + log_phi(shape_ * z);
}

double SkewNormal::log_density_slope(double z) const {
  return shape_ * log_phi_slope(shape_ * z) - z;
}

double SkewNormal::log_shape_effect(double z) const {
  const double stretch = 1 + shape_ * shape_;
  return -0.5 * z * z * stretch - std::log(pi * stretch);
}

double SkewNormal::quantile(Tails target) const {
  const double mean = std::sqrt(2 / pi) * shape_ / std::hypot(1.0, shape_);
  return invert(*this, target, mean + std::sqrt(1 - mean * mean) * target.normal_score());
}

// The CDF is phi(a) + exp(2 shape) phi(-b). In Mills ratios, the two terms share the normal density at a.
Tails LogInverseGaussian::tails(double t) const {
  const double root = std::sqrt(shape_);
  const double a = 2 * root * std::sinh(t / 2);
  if (a * a == infinity) {
    return t < 0 ? Tails{-infinity, 0} : Tails{0, -infinity};
  }
  const double b = 2 * root * std::cosh(t / 2);
  const double log_height = -0.5 * a * a - log_sqrt_two_pi;
  const double lower = log_add_exp(log_phi(a), log_height + std::log(mills_ratio(b)));
  if (!(lower >= -ln2)) {
    return Tails::from_lower(lower);
  }
  return Tails::from_upper(log_height + std::log(mills_ratio_fall(a, 2 * root * std::exp(-t / 2))));
}

double LogInverseGaussian::log_density(double t) const {
  const double half_a = std::sinh(t / 2);
  return 0.5 * (std::log(shape_) - t) - 2 * shape_ * half_a * half_a - log_sqrt_two_pi;
}

double LogInverseGaussian::log_density_slope(double t) const {
  return -0.5 - shape_ * std::sinh(t);
}

double LogInverseGaussian::quantile(Tails target) const {
  return invert(*this, target, 2 * std::asinh(target.normal_score() / (2 * std::sqrt(shape_))));
}

// A negative concentration is the same as the opposite mean. Derivatives at 0 step there.
VonMises::VonMises(double mean, double concentration)
    : mean_(std::remainder(concentration < 0 ? mean + pi : mean, 2 * pi)),
      concentration_(std::abs(concentration)),
      log_constant_(-2 * log_sqrt_two_pi - log_scaled_bessel_i0(concentration_)) {}

double VonMises::log_density(double x) const {
  return log_constant_ - 2 * concentration_ * haversine(x - mean_);
}

double VonMises::log_density_slope(double x) const {
  return -concentration_ * std::sin(x - mean_);
}

// Between two distances from the mean, as far as the density stays within exp(-40) of its start.
double VonMises::log_mass_of_slope(double near, double far) const {
  const double start = haversine(near);
  const double negligible = start + 20 / concentration_;
  const double end = negligible < 1 ? std::min(far, 2 * std::asin(std::sqrt(negligible))) : far;
  if (!(end > near)) {
    return -infinity;
  }
  const auto height = [&](double angle) { return std::exp(2 * concentration_ * (start - haversine(angle))); };
  const double area = boost::math::quadrature::gauss<double, 30>::integrate(height, near, end);
  return log_constant_ - 2 * concentration_ * start + std::log(area);
}

// The density is monotonic on each half turn from the mean.
double VonMises::log_mass(double from, double to) const {
  double total = -infinity;
  for (int half_turn = -2; half_turn < 2; ++half_turn) {
    const double first = std::max(from - mean_ - half_turn * pi, 0.0);
    const double last = std::min(to - mean_ - half_turn * pi, pi);
    if (first < last) {
      const bool falls = half_turn % 2 == 0;
      total = log_add_exp(total,
                          falls ? log_mass_of_slope(first, last) : log_mass_of_slope(pi - last, pi - first));
    }
  }
  return total;
}

Tails VonMises::tails(double x) const {
  if (std::isnan(x + mean_ + log_constant_)) {
    return {};
  }
  const double lower = log_mass(-pi, std::min(x, pi));
  return lower < -ln2 ? Tails::from_lower(lower) : Tails::from_upper(log_mass(x, pi));
}

double VonMises::quantile(Tails target) const {
  const double guess = mean_ + target.normal_score() / std::sqrt(0.5 + concentration_);
  return invert(*this, target, std::clamp(guess, -3.0, 3.0), -pi, pi);
}

double VonMises::scale(int argument) const {
  return argument == 0 ? 1 / (1 + concentration_) : std::max(concentration_, 1.0);
}

}  // namespace reckon::native
