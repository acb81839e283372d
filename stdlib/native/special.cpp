#include "stdlib/native/special.h"

#include <algorithm>
#include <array>
#include <boost/math/special_functions/digamma.hpp>
#include <boost/math/special_functions/erf.hpp>
#include <boost/math/special_functions/trigamma.hpp>
#include <cmath>
#include <numbers>

#include "stdlib/native/stirling.h"

namespace reckon::native {
namespace {

namespace policies = boost::math::policies;
using QuietDouble = policies::policy<
    policies::promote_double<false>, policies::domain_error<policies::ignore_error>,
    policies::pole_error<policies::ignore_error>, policies::overflow_error<policies::ignore_error>,
    policies::evaluation_error<policies::ignore_error>, policies::rounding_error<policies::ignore_error>>;

constexpr double far_normal_tail = -20;

// phi(z) |z| / density(z), by its asymptotic series, for z <= far_normal_tail.
double scaled_mills_ratio(double z) {
  const double inverse_square = 1 / (z * z);
  double sum = 1;
  for (int odd = 21; odd >= 1; odd -= 2) {
    sum = 1 - odd * inverse_square * sum;
  }
  return sum;
}

struct ValueAndSlope {
  double value;
  double slope;
};

ValueAndSlope log_scaled_bessel(double x) {
  if (!(x >= 0)) {
    return {not_a_number, not_a_number};
  }
  // The power series in x^2 and the asymptotic one in 1 / x are both sums of positive terms.
  const bool small = x < 25;
  double term = 1;
  double sum = 0;
  double moment = 0;
  for (double k = 1; term > 1e-17 * sum; ++k) {
    term *= small ? x * x / (4 * k * k) : (k - 0.5) * (k - 0.5) / (2 * k * x);
    sum += term;
    moment += k * term;
  }
  const double mean_order = moment / (1 + sum);
  if (small) {
    return {std::log1p(sum) - x, x > 0 ? 2 * mean_order / x - 1 : -1};
  }
  return {std::log1p(sum) - 0.5 * std::log(x) - log_sqrt_two_pi, -(mean_order + 0.5) / x};
}

}  // namespace

double log1p_exp(double x) {
  return std::max(x, 0.0) + std::log1p(std::exp(-std::abs(x)));
}

double log1m_exp(double x) {
  return x > -std::numbers::ln2 ? std::log(-std::expm1(x)) : std::log1p(-std::exp(x));
}

double log_add_exp(double a, double b) {
  return a == b ? a + std::numbers::ln2 : std::max(a, b) + std::log1p(std::exp(-std::abs(a - b)));
}

double inv_logit(double x) {
  const double odds = std::exp(-std::abs(x));
  return (x < 0 ? odds : 1) / (1 + odds);
}

double log_gamma(double x) {
  int sign = 0;
  return lgamma_r(x, &sign);  // Plain lgamma writes to a global.
}

double digamma(double x) {
  return std::isnan(x) || x == -infinity ? not_a_number : boost::math::digamma(x, QuietDouble());
}

double trigamma(double x) {
  return std::isnan(x) || x == -infinity ? not_a_number : boost::math::trigamma(x, QuietDouble());
}

double stirling_error(double x) {
  if (!(x >= stirling_threshold)) {
    return log_gamma(x) - (x - 0.5) * std::log(x) + x - log_sqrt_two_pi;
  }
  const double inverse_square = 1 / (x * x);
  double sum = 0;
  for (int k = stirling_series.size() - 1; k >= 0; --k) {
    sum = sum * inverse_square + stirling_series[k];
  }
  return sum / x;
}

double stirling_error_slope(double x) {
  if (!(x >= stirling_threshold)) {
    return digamma(x) - std::log(x) + 0.5 / x;
  }
  const double inverse_square = 1 / (x * x);
  double sum = 0;
  for (int k = stirling_series.size() - 1; k >= 0; --k) {
    sum = sum * inverse_square + stirling_slope_series[k];
  }
  return sum * inverse_square;
}

double log_rising_excess(double a, double k) {
  if (a < stirling_threshold) {
    return log_gamma(a + k) - log_gamma(a) - k * std::log(a);
  }
  return (a + k - 0.5) * std::log1p(k / a) - k + stirling_error(a + k) - stirling_error(a);
}

double digamma_difference(double a, double k) {
  if (std::min(a, a + k) < stirling_threshold) {
    return digamma(a + k) - digamma(a);
  }
  return std::log1p(k / a) + 0.5 * k / a / (a + k) + stirling_error_slope(a + k) - stirling_error_slope(a);
}

double log_beta(double a, double b) {
  if (!(a >= 0 && b >= 0)) {
    return not_a_number;
  }
  const auto [small, large] = std::minmax(a, b);
  if (large < stirling_threshold) {
    return log_gamma(a) + log_gamma(b) - log_gamma(a + b);
  }
  return log_gamma(small) - small * std::log(large) - log_rising_excess(large, small);
}

double log_choose(double n, double k) {
  // Unknown counts bring whole numbers here at every step. Extended precision keeps the digits of the
  // difference.
  static const auto log_factorials = [] {
    std::array<long double, 1024> table{};
    for (std::size_t count = 2; count < table.size(); ++count) {
      table[count] = table[count - 1] + std::log(static_cast<long double>(count));
    }
    return table;
  }();
  if (k >= 0 && k <= n && n < log_factorials.size() && n == std::floor(n) && k == std::floor(k)) {
    const auto of = [](double count) { return log_factorials[static_cast<std::size_t>(count)]; };
    return static_cast<double>(of(n) - of(k) - of(n - k));
  }
  if (!(n > -1)) {
    return not_a_number;
  }
  if (k == 0 || k == n) {
    return 0;
  }
  if (k <= -1 || k >= n + 1) {
    return -infinity;
  }
  return -std::log1p(n) - log_beta(k + 1, n - k + 1);
}

double phi(double z) {
  return 0.5 * std::erfc(-z / std::numbers::sqrt2);
}

double log_phi(double z) {
  if (z > 0) {
    return std::log1p(-phi(-z));
  }
  if (z > far_normal_tail) {
    return std::log(phi(z));
  }
  return -0.5 * z * z - log_sqrt_two_pi - std::log(-z / scaled_mills_ratio(z));
}

double log_phi_slope(double z) {
  return z > far_normal_tail ? std::exp(-0.5 * z * z - log_sqrt_two_pi) / phi(z) : -z / scaled_mills_ratio(z);
}

double inv_phi(double u) {
  if (!(u > 0 && u < 1)) {
    return u == 0 ? -infinity : u == 1 ? infinity : not_a_number;
  }
  return 0 - std::numbers::sqrt2 * boost::math::erfc_inv(2 * u, QuietDouble());
}

double inv_erf(double x) {
  if (!(std::abs(x) < 1)) {
    return std::abs(x) == 1 ? x * infinity : not_a_number;
  }
  return boost::math::erf_inv(x, QuietDouble());
}

double log_scaled_bessel_i0(double x) {
  return log_scaled_bessel(x).value;
}

double log_scaled_bessel_i0_slope(double x) {
  return log_scaled_bessel(x).slope;
}

}  // namespace reckon::native
