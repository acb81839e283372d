#include "driver/view/band.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

namespace reckon {
namespace {

using RowGroups = std::vector<std::vector<std::size_t>>;

// A group ends once it has its share of the rows or of the range, but never between equal values.
RowGroups neighbouring_rows(In x, double count) {
  std::vector<std::size_t> rows(x.size());
  std::iota(rows.begin(), rows.end(), 0);
  std::erase_if(rows, [&](std::size_t row) { return !std::isfinite(x[row]); });
  std::ranges::sort(rows, {}, [&](std::size_t row) { return std::pair(x[row], row); });
  RowGroups groups;
  for (const std::size_t row : rows) {
    const double widest = 2 * (x[rows.back()] - x[rows.front()]) / count;
    if (groups.empty() ||
        (x[row] > x[groups.back().back()] &&
         (static_cast<double>(groups.back().size()) * count >= static_cast<double>(rows.size()) ||
          x[row] - x[groups.back().front()] > widest))) {
      groups.emplace_back();
    }
    groups.back().push_back(row);
  }
  return groups;
}

// Where other predictors move the outcome too, single rows would give a ragged band.
double bin_count(const PredictiveCheck& check, const Covariate& covariate, bool of_means) {
  constexpr std::size_t few_values = 15;
  const auto rows = static_cast<double>(covariate.values.size());
  if (!covariate.levels.empty() ||
      std::set(covariate.values.begin(), covariate.values.end()).size() <= few_values) {
    return rows;
  }
  if (of_means) {
    return std::clamp(std::sqrt(rows) / 1.5, 4.0, 20.0);
  }
  return check.covariates.size() == 1 ? 120 : std::clamp(std::sqrt(rows), 5.0, 40.0);
}

double mean_at(In values, const std::vector<std::size_t>& places) {
  double total = 0;
  for (const std::size_t place : places) {
    total += values[place];
  }
  return total / static_cast<double>(places.size());
}

}  // namespace

Band fitted_band(const PredictiveCheck& check, const Covariate& covariate, double level) {
  constexpr double narrow_span = 4;
  const Range span = tail_quantiles(check.observed, {}, 0);
  Band band{.of_means = are_whole(check.observed) && span.upper - span.lower <= narrow_span};
  for (const auto& rows : neighbouring_rows(covariate.values, bin_count(check, covariate, band.of_means))) {
    std::vector<double> made;
    for (std::size_t replicate = 0; replicate < check.replicates.rows(); ++replicate) {
      const In values = check.replicates.row(replicate);
      if (band.of_means) {
        made.push_back(mean_at(values, rows));
      } else {
        std::ranges::transform(rows, std::back_inserter(made), [&](std::size_t row) { return values[row]; });
      }
    }
    // The mean of single draws may not exist, as under a Cauchy distribution.
    const double centre = are_whole(made) || band.of_means
                              ? std::reduce(made.begin(), made.end()) / static_cast<double>(made.size())
                              : tail_quantiles(made, {}, 0.5).lower;
    band.bins.push_back({mean_at(covariate.values, rows), mean_at(check.observed, rows), centre,
                         tail_quantiles(made, {}, (1 - level) / 2)});
  }
  return band;
}

}  // namespace reckon
