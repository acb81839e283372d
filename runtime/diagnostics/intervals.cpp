#include "runtime/diagnostics/intervals.h"

#include <algorithm>
#include <cmath>

namespace reckon {
namespace {

double weighted_quantile(In sorted, In weights, double probability) {
  double mass = 0;
  for (std::size_t i = 0; i < sorted.size(); ++i) {
    mass += weights[i];
    if (mass >= probability) {
      return sorted[i];
    }
  }
  return sorted.back();
}

void keep_if_narrower(double lower, double upper, Summary& summary) {
  if (std::isnan(summary.hpd_lower) || upper - lower < summary.hpd_upper - summary.hpd_lower) {
    summary.hpd_lower = lower;
    summary.hpd_upper = upper;
  }
}

}  // namespace

double sorted_quantile(In sorted, double probability) {
  const double place = 1 + probability * static_cast<double>(sorted.size() - 1);
  const auto below = static_cast<std::size_t>(place) - 1;
  const double share = place - std::floor(place);
  if (share == 0 || sorted[below] == sorted[below + 1]) {
    return sorted[below];
  }
  return (1 - share) * sorted[below] + share * sorted[below + 1];
}

void find_intervals(In sorted, double level, Summary& summary) {
  summary.median = sorted_quantile(sorted, 0.5);
  summary.lower = sorted_quantile(sorted, (1 - level) / 2);
  summary.upper = sorted_quantile(sorted, (1 + level) / 2);
  const auto span =
      std::min(static_cast<std::size_t>(level * static_cast<double>(sorted.size())), sorted.size() - 1);
  for (std::size_t first = 0; first + span < sorted.size(); ++first) {
    keep_if_narrower(sorted[first], sorted[first + span], summary);
  }
}

void find_intervals(In sorted, In weights, double level, Summary& summary) {
  summary.median = weighted_quantile(sorted, weights, 0.5);
  summary.lower = weighted_quantile(sorted, weights, (1 - level) / 2);
  summary.upper = weighted_quantile(sorted, weights, (1 + level) / 2);
  keep_if_narrower(sorted.front(), sorted.back(), summary);
  double mass = 0;
  std::size_t first = 0;
  for (std::size_t last = 0; last < sorted.size(); ++last) {
    mass += weights[last];
    for (; mass >= level && first <= last; ++first) {
      keep_if_narrower(sorted[first], sorted[last], summary);
      mass -= weights[first];
    }
  }
}

}  // namespace reckon
