#include "runtime/direct/weights.h"

#include <cmath>

#include "runtime/diagnostics/pareto.h"
#include "runtime/diagnostics/summary.h"
#include "runtime/support/log_sums.h"

namespace reckon::direct {

bool SmoothedWeights::unreliable() const {
  return pareto_k > pareto_k_limit;
}

SmoothedWeights weigh(std::vector<double> log_weights) {
  const auto count = static_cast<double>(log_weights.size());
  std::vector<double> raw = log_weights;
  const double log_mean = normalize_log_weights(raw) - std::log(count);
  const double raw_ess = weight_ess(raw);
  const double error = std::sqrt(std::max(count / raw_ess - 1, 0.0) / std::max(count - 1, 1.0));

  // When the heaviest draw is one of hundreds like it, a heavy tail is only rounding or ties.
  double k = pareto_smooth(log_weights);
  const bool level = std::ranges::max(raw) * raw_ess < 1.1 || std::isinf(k);
  if (k > pareto_k_limit && level && raw_ess > 0.9 * std::min(count, 100.0)) {
    k = undefined;
  }
  normalize_log_weights(log_weights);
  const double ess = weight_ess(log_weights);
  return {{log_mean, error}, std::move(log_weights), ess, k};
}

std::size_t first_draw_count(const RunOptions& options) {
  const auto enough = static_cast<std::size_t>(std::ceil(options.ess / static_cast<double>(options.chains)));
  return options.draws.value_or(std::max(initial_draws, enough));
}

}  // namespace reckon::direct
