#include "runtime/exact/marginal.h"

#include <boost/math/special_functions/beta.hpp>
#include <boost/math/tools/toms748_solve.hpp>
#include <cmath>
#include <numbers>

namespace reckon::exact {
namespace {

namespace policies = boost::math::policies;
using Quiet =
    policies::policy<policies::promote_double<false>, policies::overflow_error<policies::ignore_error>,
                     policies::domain_error<policies::ignore_error>,
                     policies::pole_error<policies::ignore_error>,
                     policies::evaluation_error<policies::ignore_error>>;

constexpr double unbounded = std::numeric_limits<double>::infinity();

// log(gamma(a + k) / gamma(a)), without the cancellation of a difference.
double log_rising(double a, double k) {
  const double ratio = boost::math::tgamma_delta_ratio(a, k, Quiet());
  return std::isnormal(ratio) ? -std::log(ratio) : log_gamma_function(a + k) - log_gamma_function(a);
}

double student_quantile(double degrees, double mass) {
  const double tail = 2 * std::min(mass, 1 - mass);
  double size = std::numbers::sqrt2 * boost::math::erfc_inv(tail, Quiet());
  if (std::isfinite(degrees)) {
    double rest = 0;
    const double share = boost::math::ibeta_inv(degrees / 2, 0.5, tail, &rest, Quiet());
    size = std::sqrt(degrees * rest / share);
  }
  return mass < 0.5 ? -size : size;
}

// The shortest interval either has equal densities at its ends, or starts or ends at a bound.
std::pair<double, double> shortest_interval(const Marginal& marginal, double level) {
  const auto ends = [&](double below) {
    return std::pair(marginal.quantile(below), marginal.quantile(std::min(below + level, 1.0)));
  };
  const auto imbalance = [&](double below) {
    const auto [lower, upper] = ends(below);
    return std::clamp(marginal.log_density(lower) - marginal.log_density(upper), -1e3, 1e3);
  };
  const double rest = 1 - level;
  const double margin = rest * 1e-9;
  const double at_first = imbalance(margin);
  const double at_last = imbalance(rest - margin);
  if (at_first < 0 && at_last > 0) {
    std::uintmax_t steps = 100;
    const auto root =
        boost::math::tools::toms748_solve(imbalance, margin, rest - margin, at_first, at_last,
                                          boost::math::tools::eps_tolerance<double>(40), steps, Quiet());
    return ends((root.first + root.second) / 2);
  }
  const auto low = ends(0);
  const auto high = std::pair(marginal.quantile(rest), marginal.quantile(1));
  return high.second - high.first < low.second - low.first ? high : low;
}

double weighted_log(double weight, double x) {
  return weight == 0 ? 0 : weight * std::log(x);
}

}  // namespace

double log_gamma_function(double x) {
  return boost::math::lgamma(x, Quiet());
}

Marginal beta_marginal(double a, double b) {
  const double total = a + b;
  double mode = (a - 1) / (total - 2);
  if (a < 1 || b < 1) {
    mode = a < 1 && b < 1 ? undefined : static_cast<double>(b < a);
  }
  const double normalizer = log_gamma_function(a) + log_gamma_function(b) - log_gamma_function(total);
  return {.mean = a / total,
          .sd = std::sqrt(a / total * b / total / (total + 1)),
          .mode = mode,
          .quantile = [=](double mass) { return boost::math::ibeta_inv(a, b, mass, Quiet()); },
          .log_density =
              [=](double x) { return weighted_log(a - 1, x) + weighted_log(b - 1, 1 - x) - normalizer; }};
}

Marginal gamma_marginal(double shape, double rate, double power) {
  const double root = 1 / power;
  Marginal marginal{
      .mean = unbounded, .sd = unbounded, .mode = shape > root ? std::pow((shape - root) / rate, root) : 0};
  if (shape + root > 0) {
    marginal.mean = std::exp(log_rising(shape, root) - root * std::log(rate));
  }
  if (shape + 2 * root > 0) {
    const double excess = std::expm1(log_rising(shape + root, root) - log_rising(shape, root));
    marginal.sd =
        marginal.mean * std::sqrt(std::abs(power) == 1 ? 1 / std::min(shape, shape + 2 * root) : excess);
  }
  marginal.quantile = [=](double mass) {
    return std::pow(boost::math::gamma_p_inv(shape, power > 0 ? mass : 1 - mass, Quiet()) / rate, root);
  };
  const double normalizer = log_gamma_function(shape) - shape * std::log(rate) - std::log(std::abs(power));
  marginal.log_density = [=](double x) {
    return weighted_log(shape * power - 1, x) - rate * std::pow(x, power) - normalizer;
  };
  return marginal;
}

Marginal student_marginal(double degrees, double location, double scale) {
  const bool is_normal = !std::isfinite(degrees);
  const double half_log_pi = 0.5 * std::log(std::numbers::pi * (is_normal ? 2 : degrees));
  const double normalizer = std::log(scale) + half_log_pi - (is_normal ? 0 : log_rising(degrees / 2, 0.5));
  return {.mean = degrees > 1 ? location : undefined,
          .sd = degrees > 2 ? scale / std::sqrt(1 - 2 / degrees) : unbounded,
          .mode = location,
          .quantile = [=](double mass) { return location + scale * student_quantile(degrees, mass); },
          .log_density =
              [=](double x) {
                const double square = std::pow((x - location) / scale, 2);
                return -(is_normal ? square : (degrees + 1) * std::log1p(square / degrees)) / 2 - normalizer;
              }};
}

void describe(const Marginal& marginal, double level, Summary& summary) {
  summary.mean = marginal.mean;
  summary.sd = marginal.sd;
  summary.mode = marginal.mode;
  summary.mcse = 0;
  if (!marginal.quantile) {
    return;
  }
  summary.median = marginal.quantile(0.5);
  summary.lower = marginal.quantile((1 - level) / 2);
  summary.upper = marginal.quantile((1 + level) / 2);
  const bool is_symmetric = marginal.mode == marginal.mean;
  std::tie(summary.hpd_lower, summary.hpd_upper) =
      is_symmetric ? std::pair(summary.lower, summary.upper) : shortest_interval(marginal, level);
}

}  // namespace reckon::exact
