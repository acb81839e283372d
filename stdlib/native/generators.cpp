#include <algorithm>
#include <boost/random/binomial_distribution.hpp>
#include <boost/random/exponential_distribution.hpp>
#include <boost/random/normal_distribution.hpp>
#include <boost/random/poisson_distribution.hpp>
#include <cmath>

#include "stdlib/native/families.h"
#include "stdlib/native/native.h"

namespace reckon::native {
namespace {

// A positive draw is never below this, so that its logarithm and its reciprocal are finite.
constexpr double smallest_draw = 1e-300;
// Beyond this size the rejection samplers' tests lose digits, and counts are drawn by inversion.
constexpr double huge_count = 1e9;

double draw_uniform(Random* random) {
  return random->uniform();
}

// Boost's normal and exponential are ziggurats, and keep no state.
double draw_normal(Random* random) {
  return boost::random::normal_distribution<double>()(*random);
}

double draw_exponential(Random* random) {
  return boost::random::exponential_distribution<double>()(*random);
}

// Marsaglia and Tsang 2000, for a shape of at least 1.
double draw_gamma_by_squeeze(Random* random, double shape) {
  const double centre = shape - 1.0 / 3;
  const double spread = 1 / std::sqrt(9 * centre);
  while (true) {
    const double z = draw_normal(random);
    const double step = spread * z;
    if (step <= -1) {
      continue;
    }
    const double growth = step * (3 + step * (3 + step));  // (1 + step)^3 - 1
    const double u = random->uniform();
    if (u < 1 - 0.0331 * (z * z) * (z * z) ||
        std::log(u) < 0.5 * z * z + centre * (3 * std::log1p(step) - growth)) {
      return centre * (1 + step) * (1 + step) * (1 + step);
    }
  }
}

double draw_log_gamma(Random* random, double shape) {
  if (!(shape > 0 && shape < infinity)) {
    return not_a_number;
  }
  if (shape >= 1) {
    return std::log(draw_gamma_by_squeeze(random, shape));
  }
  const double log_boosted = std::log(draw_gamma_by_squeeze(random, shape + 1));
  return std::max(log_boosted - draw_exponential(random) / shape, -1 / smallest_draw);
}

double draw_gamma(Random* random, double shape) {
  if (shape >= 1 && shape < infinity) {
    return draw_gamma_by_squeeze(random, shape);
  }
  return std::max(std::exp(draw_log_gamma(random, shape)), smallest_draw);
}

double draw_beta(Random* random, double a, double b) {
  double share = 0;
  if (a >= 1 && b >= 1) {
    const double first = draw_gamma(random, a);
    share = first / (first + draw_gamma(random, b));
  } else {
    const double log_first = draw_log_gamma(random, a);
    share = inv_logit(log_first - draw_log_gamma(random, b));
  }
  return std::clamp(share, smallest_draw, 1 - 0x1p-53);
}

double draw_poisson(Random* random, double rate) {
  if (!(rate > 0 && rate < huge_count)) {
    return poisson_quantile(rate, random->uniform());
  }
  return static_cast<double>(boost::random::poisson_distribution<std::int64_t>(rate)(*random));
}

double draw_binomial(Random* random, double n, double log_odds) {
  if (!(n > 0 && n < huge_count) || std::isnan(log_odds)) {
    return binomial_quantile(n, log_odds, random->uniform());
  }
  const boost::random::binomial_distribution<std::int64_t> rarer(static_cast<std::int64_t>(n),
                                                                 inv_logit(-std::abs(log_odds)));
  const auto count = static_cast<double>(rarer(*random));
  return log_odds > 0 ? n - count : count;
}

template <class... Doubles>
Generator make_generator(std::string_view name, double (*draw)(Random*, Doubles...), bool integer = false) {
  return {name, sizeof...(Doubles), reinterpret_cast<void (*)()>(draw), integer};
}

}  // namespace

double Generator::operator()(Random& random, std::span<const double> arguments) const {
  switch (arity) {
    case 0:
      return reinterpret_cast<double (*)(Random*)>(address)(&random);
    case 1:
      return reinterpret_cast<double (*)(Random*, double)>(address)(&random, arguments[0]);
    default:
      return reinterpret_cast<double (*)(Random*, double, double)>(address)(&random, arguments[0],
                                                                            arguments[1]);
  }
}

const Generator* find_generator(std::string_view name) {
  static const std::array generators = {
      make_generator("_draw_uniform", draw_uniform),
      make_generator("_draw_normal", draw_normal),
      make_generator("_draw_gamma", draw_gamma),
      make_generator("_draw_log_gamma", draw_log_gamma),
      make_generator("_draw_beta", draw_beta),
      make_generator("_draw_poisson", draw_poisson, true),
      make_generator("_draw_binomial", draw_binomial, true),
  };
  const auto* const found = std::ranges::find(generators, name, &Generator::name);
  return found == generators.end() ? nullptr : &*found;
}

}  // namespace reckon::native
