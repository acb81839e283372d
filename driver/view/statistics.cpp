#include "driver/view/statistics.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace reckon {
namespace {

double weight_at(In weights, std::size_t index) {
  return weights.empty() ? 1 : weights[index];
}

Range widen_point(Range range) {
  const double margin = range.lower < range.upper ? 0 : std::max(0.5, 1e-3 * std::abs(range.lower));
  return {range.lower - margin, range.upper + margin};
}

}  // namespace

Range tail_quantiles(In values, In weights, double tail) {
  std::vector<std::pair<double, double>> points;
  double total = 0;
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (std::isfinite(values[i]) && weight_at(weights, i) > 0) {
      points.emplace_back(values[i], weight_at(weights, i));
      total += points.back().second;
    }
  }
  if (points.empty()) {
    return {};
  }
  auto first = points.begin();
  auto last = points.end() - 1;
  if (weights.empty()) {
    const auto skipped = static_cast<std::ptrdiff_t>(tail * total);
    std::ranges::nth_element(points, first + skipped);
    const double lower = first[skipped].first;
    std::ranges::nth_element(points, last - skipped);
    return {lower, last[-skipped].first};
  }
  std::ranges::sort(points);
  for (double mass = first->second; mass < tail * total; mass += first->second) {
    ++first;
  }
  for (double mass = last->second; mass < tail * total; mass += last->second) {
    --last;
  }
  return {first->first, last->first};
}

Range central_range(In values, In weights, double tail) {
  return widen_point(tail_quantiles(values, weights, tail));
}

bool are_whole(In values) {
  return std::ranges::all_of(values, [](double value) {
    return !std::isfinite(value) || (std::abs(value) < 1e15 && value == std::floor(value));
  });
}

Histogram empty_histogram(Range range, std::size_t bins, bool whole) {
  if (!whole) {
    return {widen_point(range), std::vector<double>(bins)};
  }
  const double span = range.upper - range.lower + 1;
  const double step = std::ceil(span / static_cast<double>(bins));
  const double count = std::ceil(span / step);
  const Range edges{range.lower - 0.5, range.lower - 0.5 + count * step};
  return {edges, std::vector<double>(static_cast<std::size_t>(count)), true};
}

Histogram histogram(In values, In weights, std::size_t bins) {
  constexpr double tail = 0.003;
  const Range range = tail_quantiles(values, weights, tail);
  const bool whole = are_whole(values);
  const bool is_truth_value = whole && range.lower >= 0 && range.upper <= 1;
  return rebin(values, weights, empty_histogram(is_truth_value ? Range() : range, bins, whole));
}

Histogram rebin(In values, In weights, const Histogram& like) {
  const std::size_t bins = like.mass.size();
  Histogram result{like.range, std::vector<double>(bins), like.whole};
  double total = 0;
  for (std::size_t i = 0; i < values.size(); ++i) {
    total += std::isnan(values[i]) ? 0 : weight_at(weights, i);
    if (const double place = like.range.place(values[i]); place >= 0 && place <= 1) {
      result.mass[std::min(static_cast<std::size_t>(place * bins), bins - 1)] += weight_at(weights, i);
    }
  }
  for (double& mass : result.mass) {
    mass = total > 0 ? mass / total : 0;
  }
  return result;
}

std::vector<double> autocorrelation(const Result& result, std::size_t element, std::size_t lags) {
  std::vector<double> sums(lags);
  for (const Chain& chain : result.chains) {
    std::vector<double> series = chain.draws.column(element);
    const double mean = std::reduce(series.begin(), series.end()) / static_cast<double>(series.size());
    for (double& value : series) {
      value -= mean;
    }
    for (std::size_t lag = 0; lag < std::min(lags, series.size()); ++lag) {
      sums[lag] += std::transform_reduce(series.begin() + lag, series.end(), series.begin(), 0.0);
    }
  }
  const double variance = sums.front();
  if (!(variance > 0) || std::isinf(variance)) {
    return {};
  }
  for (double& sum : sums) {
    sum /= variance;
  }
  return sums;
}

std::vector<std::vector<double>> rank_histograms(const Result& result, std::size_t element,
                                                 std::size_t bins) {
  std::vector<double> pooled = result.element(element);
  std::erase_if(pooled, [](double value) { return std::isnan(value); });
  std::ranges::sort(pooled);
  const double scale = static_cast<double>(bins) / static_cast<double>(pooled.size());
  std::vector<std::vector<double>> histograms;
  for (const Chain& chain : result.chains) {
    std::vector<double>& shares = histograms.emplace_back(bins);
    for (const double value : chain.draws.column(element)) {
      if (std::isnan(value)) {
        continue;
      }
      // A draw is spread over the ranks of all that tie with it.
      const auto ties = std::ranges::equal_range(pooled, value);
      const double from = static_cast<double>(ties.begin() - pooled.begin()) * scale;
      const double to = static_cast<double>(ties.end() - pooled.begin()) * scale;
      for (auto bin = static_cast<std::size_t>(from); bin < bins && static_cast<double>(bin) < to; ++bin) {
        const double overlap = std::min(to, bin + 1.0) - std::max(from, bin + 0.0);
        shares[bin] += overlap / (to - from) * scale * static_cast<double>(result.chains.size());
      }
    }
  }
  return histograms;
}

std::vector<std::size_t> divergent_draws(const Result& result) {
  const std::vector<double> flags = result.statistic("divergent__");
  std::vector<std::size_t> draws;
  for (std::size_t draw = 0; draw < flags.size(); ++draw) {
    if (flags[draw] > 0) {
      draws.push_back(draw);
    }
  }
  return draws;
}

}  // namespace reckon
