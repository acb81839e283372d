#include "runtime/tempering/ladder.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "runtime/diagnostics/intervals.h"

namespace reckon {
namespace {

constexpr double fewest_gaps = 3;
constexpr double most_gaps = 255;

// What the rates would sum to over the same gap, were it finely divided. A single rate cannot pass 1.
double barrier(double rejection_rate) {
  const double rate = std::clamp(rejection_rate, 1e-3, 0.999);
  return std::sqrt(-4 / std::numbers::pi * std::log1p(-rate * rate));
}

// Barriers grow about as log(beta) does, except next to 0.
double between_rungs(double lower, double upper, double share) {
  return lower == 0 ? upper * share * share : lower * std::pow(upper / lower, share);
}

}  // namespace

std::vector<double> first_ladder(std::vector<double> log_likelihoods, std::size_t dimension) {
  std::erase_if(log_likelihoods, [](double value) { return !std::isfinite(value); });
  std::ranges::sort(log_likelihoods);
  const double spread = log_likelihoods.size() < 4
                            ? 100
                            : sorted_quantile(log_likelihoods, 0.8) - sorted_quantile(log_likelihoods, 0.2);
  const double span = std::log(std::clamp(spread, 4.0, 1e100));
  const double gaps = std::clamp(std::ceil(span * std::sqrt(dimension) / 2), 2 * fewest_gaps, 48.0);
  std::vector<double> betas = {0};
  for (auto rung = static_cast<int>(gaps) - 1; rung >= 0; --rung) {
    betas.push_back(std::exp(-span * rung / (gaps - 1)));
  }
  return betas;
}

std::vector<double> balanced_ladder(In betas, In rejection_rates) {
  std::vector<double> climbed = {0};
  for (const double rate : rejection_rates) {
    climbed.push_back(climbed.back() + barrier(rate));
  }
  const double gaps = std::clamp(std::ceil(2 * climbed.back()), fewest_gaps, most_gaps);
  std::vector<double> balanced = {0};
  for (int rung = 1; rung < gaps; ++rung) {
    const double height = climbed.back() * rung / gaps;
    const std::size_t gap = std::ranges::lower_bound(climbed, height) - climbed.begin() - 1;
    const double share = (height - climbed[gap]) / (climbed[gap + 1] - climbed[gap]);
    balanced.push_back(std::max(between_rungs(betas[gap], betas[gap + 1], share), 1e-300));
  }
  balanced.push_back(1);
  return balanced;
}

}  // namespace reckon
