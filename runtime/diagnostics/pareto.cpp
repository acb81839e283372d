#include "runtime/diagnostics/pareto.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>
#include <vector>

namespace reckon {
namespace {

struct GeneralisedPareto {
  double shape;
  double scale;

  [[nodiscard]] double quantile(double mass) const {
    return scale * std::expm1(-shape * std::log1p(-mass)) / shape;
  }
};

// The shape of highest likelihood, given theta = -shape / scale.
double profile_shape(In excesses, double theta) {
  // Many factors share one logarithm. Their product is held less 1, which keeps the digits of a small theta.
  double sum = 0;
  double product = 0;
  for (const double excess : excesses) {
    product -= theta * excess * (1 + product);
    if (product < -0.99 || product > 1e30) {
      sum += std::log1p(std::exchange(product, 0));
    }
  }
  return (sum + std::log1p(product)) / static_cast<double>(excesses.size());
}

// Zhang and Stephens 2009, from sorted excesses. A weak prior then pulls the shape towards 1/2.
GeneralisedPareto fit_generalised_pareto(In excesses) {
  const auto count = static_cast<double>(excesses.size());
  const double quartile = excesses[(excesses.size() + 2) / 4 - 1];
  const auto grid = static_cast<std::size_t>(30 + std::sqrt(count));
  std::vector<double> thetas(grid);
  std::vector<double> log_likelihoods(grid);
  for (std::size_t j = 0; j < grid; ++j) {
    const double place = static_cast<double>(grid) / (static_cast<double>(j) + 0.5);
    thetas[j] = 1 / excesses.back() + (1 - std::sqrt(place)) / (3 * quartile);
    const double shape = profile_shape(excesses, thetas[j]);
    log_likelihoods[j] = count * (std::log(-thetas[j] / shape) - shape - 1);
  }
  const double peak = std::ranges::max(log_likelihoods);
  double total = 0;
  double moment = 0;
  for (std::size_t j = 0; j < grid; ++j) {
    const double weight = std::exp(log_likelihoods[j] - peak);
    total += weight;
    moment += weight * thetas[j];
  }
  const double theta = moment / total;
  const double shape = profile_shape(excesses, theta);
  return {(shape * count + 5) / (count + 10), -shape / theta};
}

}  // namespace

double pareto_smooth(Out log_weights, double relative_efficiency) {
  constexpr double no_fit = std::numeric_limits<double>::infinity();
  const auto count = static_cast<double>(log_weights.size());
  const auto length =
      static_cast<std::size_t>(std::ceil(std::min(count / 5, 3 * std::sqrt(count / relative_efficiency))));
  if (length < 5) {
    return no_fit;
  }
  std::vector<std::size_t> order(log_weights.size());
  std::iota(order.begin(), order.end(), 0);
  const auto key = [&](std::size_t draw) { return std::pair(log_weights[draw], draw); };
  const auto below_tail = order.end() - static_cast<std::ptrdiff_t>(length) - 1;
  std::ranges::nth_element(order, below_tail, {}, key);
  const std::span<std::size_t> tail(below_tail + 1, order.end());
  std::ranges::sort(tail, {}, key);

  const double largest = log_weights[tail.back()];
  if (log_weights[tail.front()] == largest) {
    return no_fit;
  }
  const double cutoff = std::exp(log_weights[*below_tail] - largest);
  std::vector<double> excesses;
  for (const std::size_t draw : tail) {
    excesses.push_back(std::exp(log_weights[draw] - largest) - cutoff);
  }
  const GeneralisedPareto fitted = fit_generalised_pareto(excesses);
  if (!std::isfinite(fitted.shape)) {
    return no_fit;
  }
  for (std::size_t rank = 0; rank < length; ++rank) {
    const double mass = (static_cast<double>(rank) + 0.5) / static_cast<double>(length);
    log_weights[tail[rank]] = largest + std::min(std::log(cutoff + fitted.quantile(mass)), 0.0);
  }
  return fitted.shape;
}

}  // namespace reckon
