#include "runtime/diagnostics/summary.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "runtime/diagnostics/intervals.h"
#include "runtime/diagnostics/mixing.h"
#include "runtime/diagnostics/moments.h"
#include "runtime/diagnostics/ranks.h"
#include "runtime/diagnostics/unwrapping.h"
#include "runtime/support/numerics/pack.h"

namespace reckon {
namespace {

bool is_markov(const Result& result) {
  return !result.independent && result.weights.empty() && !result.chains.empty();
}

// The draws that remain when each chain is halved, which drops the middle of an odd one.
std::size_t split_count(const Result& result) {
  return is_markov(result) ? result.chains.size() * (result.chains[0].draws.rows() / 2 * 2) : 0;
}

// Values that differ by rounding alone, such as the diagonal of a correlation matrix, count as constant.
bool is_constant(In sorted) {
  const double range = sorted.back() - sorted.front();
  return sorted.back() == sorted.front() || (std::isfinite(range) && range <= 0x1p-49 * std::abs(sorted[0]));
}

// Summarises one quantity after another in the same memory.
class Summarizer {
 public:
  Summarizer(const Result& result, const NormalScores& scores)
      : result_(result), scores_(scores), halves_(2 * result.chains.size()), series_(split_count(result)) {}

  void fill(In values, Summary& summary) {
    const In present = keep_present(values, summary);
    if (present.empty()) {
      return;
    }
    ranking_.sort(present);
    if (!weights_.empty()) {
      describe_weighted(summary);
    } else {
      describe(summary);
    }
    if (is_constant(ranking_.sorted())) {
      summary.mcse = present.size() > 1 ? 0 : undefined;
      summary.ess_bulk = undefined;
      summary.ess_tail = undefined;
    } else if (is_markov(result_)) {
      diagnose_mean(values, summary);
      if (present.size() == values.size()) {
        diagnose_ranks(values, summary);
      }
    }
  }

 private:
  // Leaves out the draws that are NaN or have no weight.
  In keep_present(In values, Summary& summary) {
    const bool weighted = !result_.weights.empty();
    if (!weighted && (values.empty() || !std::isnan(mean_of(values)))) {
      return values;
    }
    present_.clear();
    weights_.clear();
    double all = 0;
    double kept = 0;
    for (std::size_t i = 0; i < values.size(); ++i) {
      const double weight = weighted ? result_.weights[i] : 1;
      all += weight;
      if (weight > 0 && !std::isnan(values[i])) {
        kept += weight;
        present_.push_back(values[i]);
        weights_.insert(weights_.end(), weighted ? 1 : 0, weight);
      }
    }
    for (double& weight : weights_) {
      weight /= kept;
    }
    summary.presence = kept / all;
    return present_;
  }

  // Deviations from the mean, in units that keep their squares from overflowing or vanishing.
  double standardize(In values, double mean, Out deviations) const {
    const double range = ranking_.sorted().back() - ranking_.sorted().front();
    const double unit = std::isnormal(range) ? range : 1;
    const double scale = 1 / unit;
#pragma omp simd
    for (std::size_t i = 0; i < values.size(); ++i) {
      deviations[i] = (values[i] - mean) * scale;
    }
    return unit;
  }

  void describe(Summary& summary) {
    const In sorted = ranking_.sorted();
    const auto count = static_cast<double>(sorted.size());
    deviations_.resize(sorted.size());
    summary.mean = mean_of(sorted);
    const double unit = standardize(sorted, summary.mean, deviations_);
    summary.sd = unit * std::sqrt(dot(deviations_.data(), deviations_.data(), sorted.size()) / (count - 1));
    find_intervals(sorted, result_.options.level, summary);
    if (!is_markov(result_)) {
      summary.mcse = summary.sd / std::sqrt(count);
      summary.ess_bulk = count;
      summary.ess_tail = count;
    }
  }

  void describe_weighted(Summary& summary) {
    const In sorted = ranking_.sorted();
    std::vector<double> weights(sorted.size());
    std::ranges::transform(ranking_.places(), weights.begin(), [&](std::size_t i) { return weights_[i]; });
    find_intervals(sorted, weights, result_.options.level, summary);
    deviations_.resize(sorted.size());
    const double origin = std::isfinite(summary.median) ? summary.median : 0;
    const double unit = standardize(sorted, origin, deviations_);
    const double shift = dot(weights.data(), deviations_.data(), sorted.size());
    double variance = 0;
    double mean_variance = 0;
    for (std::size_t i = 0; i < sorted.size(); ++i) {
      const double square = (deviations_[i] - shift) * (deviations_[i] - shift);
      variance += weights[i] * square;
      mean_variance += weights[i] * weights[i] * square;
    }
    const double ess = weight_ess(weights);
    summary.mean = origin + unit * shift;
    summary.sd = unit * std::sqrt(variance / (1 - 1 / ess));
    summary.mcse = unit * std::sqrt(mean_variance / (1 - 1 / ess));
    summary.ess_bulk = ess;
    summary.ess_tail = ess;
  }

  In split(In values) {
    if (values.size() == series_.size()) {
      return values;
    }
    const std::size_t half = series_.size() / halves_;
    split_.clear();
    for (std::size_t i = 0; i < values.size(); ++i) {
      if (i % (2 * half + 1) != half) {
        split_.push_back(values[i]);
      }
    }
    return split_;
  }

  // An absent draw adds no deviation, which gives the error of a mean that is a ratio of two sums.
  void diagnose_mean(In values, Summary& summary) {
    standardize(split(values), summary.mean, series_);
    if (summary.presence < 1) {
      std::ranges::replace_if(series_, [](double value) { return std::isnan(value); }, 0);
    }
    summary.mcse = summary.sd / std::sqrt(summary.presence * Mixing(series_, halves_).ess());
  }

  double quantile_ess(In halves, double quantile) {
    double* below = series_.data();
#pragma omp simd
    for (std::size_t i = 0; i < halves.size(); ++i) {
      below[i] = halves[i] <= quantile ? 1 : 0;
    }
    return Mixing(series_, halves_).ess();
  }

  void diagnose_ranks(In values, Summary& summary) {
    const In halves = split(values);
    if (halves.empty()) {
      return;
    }
    const double low = quantile_ess(halves, sorted_quantile(ranking_.sorted(), 0.05));
    const double high = quantile_ess(halves, sorted_quantile(ranking_.sorted(), 0.95));
    summary.ess_tail = std::isnan(low + high) ? undefined : std::min(low, high);
    if (halves.size() != values.size()) {
      ranking_.sort(halves);
    }
    scores_.assign(ranking_, series_);
    Mixing bulk(series_, halves_);
    summary.ess_bulk = bulk.ess();
    summary.rhat = bulk.rhat();
    if (std::isfinite(summary.median)) {
      folded_.fold(ranking_, summary.median);
      scores_.assign(folded_, series_);
      summary.rhat = std::fmax(summary.rhat, Mixing(series_, halves_).rhat());
    }
  }

  const Result& result_;
  const NormalScores& scores_;
  std::size_t halves_;
  Ranking ranking_;
  Ranking folded_;
  std::vector<double> series_;
  std::vector<double> split_;
  std::vector<double> present_;
  std::vector<double> weights_;
  std::vector<double> deviations_;
};

// Copies neighbouring columns out together, since they share cache lines.
void gather_columns(const Result& result, std::size_t first, std::size_t count, Out columns) {
  const std::size_t length = result.draw_count();
  std::size_t place = 0;
  for (const Chain& chain : result.chains) {
    const std::size_t rows = chain.draws.rows();
    for (std::size_t row = 0; row < rows; ++row, ++place) {
      for (std::size_t column = 0; column < count; ++column) {
        columns[column * length + place] = chain.draws.at(row, first + column);
      }
    }
  }
}

}  // namespace

void summarize(Result& result, Workers& workers) {
  result.summaries = named_summaries(result.variables);
  const std::size_t width = result.summaries.size();
  const std::size_t length = result.draw_count();
  const NormalScores scores(split_count(result));
  const std::size_t parts = std::min(width, 2 * workers.size());
  workers.for_each(parts, [&](std::size_t part) {
    constexpr std::size_t stride = 8;
    const std::size_t begin = width * part / parts;
    const std::size_t end = width * (part + 1) / parts;
    Summarizer summarizer(result, scores);
    std::vector<double> columns(std::min(stride, end - begin) * length);
    for (std::size_t first = begin; first < end; first += stride) {
      const std::size_t count = std::min(stride, end - first);
      gather_columns(result, first, count, columns);
      for (std::size_t i = 0; i < count; ++i) {
        const Out column = Out(columns).subspan(i * length, length);
        if (const Circle* circle = circle_of(result.variables, first + i)) {
          unwrap(column, result.weights, *circle);
        }
        summarizer.fill(column, result.summaries[first + i]);
      }
    }
  });
}

Summary summarize(const Result& result, In values) {
  const NormalScores scores(split_count(result));
  Summary summary;
  Summarizer(result, scores).fill(values, summary);
  return summary;
}

double weight_ess(In weights) {
  const double sum = std::accumulate(weights.begin(), weights.end(), 0.0);
  double squares = 0;
  for (const double weight : weights) {
    squares += (weight / sum) * (weight / sum);
  }
  return sum > 0 ? 1 / squares : 0;
}

}  // namespace reckon
