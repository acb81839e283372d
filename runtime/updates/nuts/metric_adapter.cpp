#include "runtime/updates/nuts/metric_adapter.h"

#include <algorithm>
#include <cmath>

#include "runtime/updates/nuts/low_rank.h"

namespace reckon {
namespace {

// The first of the times last / growth^k that comes after `now`.
std::size_t update_after(std::size_t now, std::size_t last) {
  auto time = static_cast<double>(last);
  while (time / warmup::metric_window_growth >= static_cast<double>(now + 3)) {
    time /= warmup::metric_window_growth;
  }
  return static_cast<std::size_t>(time);
}

// Centres each column, and gives its length.
std::vector<double> centre_columns(Table& table) {
  const std::size_t width = table.width;
  const std::size_t rows = table.rows();
  const std::vector<double> origin(table.row(0).begin(), table.row(0).end());
  std::vector<double> means(width);
  std::vector<double> lengths(width);
  for (std::size_t row = 0; row < rows; ++row) {
    double* cells = &table.cells[row * width];
#pragma omp simd
    for (std::size_t i = 0; i < width; ++i) {
      cells[i] -= origin[i];
      means[i] += cells[i] * (1 / static_cast<double>(rows));
    }
  }
  for (std::size_t row = 0; row < rows; ++row) {
    double* cells = &table.cells[row * width];
#pragma omp simd
    for (std::size_t i = 0; i < width; ++i) {
      cells[i] -= means[i];
      lengths[i] += cells[i] * cells[i];
    }
  }
  std::ranges::transform(lengths, lengths.begin(), [](double squares) { return std::sqrt(squares); });
  return lengths;
}

// Draws that have mixed, and yet spread far less than their gradients imply, are held in by walls.
bool is_walled_in(const Table& draws, std::size_t column, double spread, double slope) {
  if (spread * slope > 0.05 * static_cast<double>(draws.rows())) {
    return false;
  }
  double jumps = 0;
  for (std::size_t row = 1; row < draws.rows(); ++row) {
    jumps += std::pow(draws.at(row, column) - draws.at(row - 1, column), 2);
  }
  // A chain that only creeps, as a random walk, passes this about one time in a hundred.
  return jumps * static_cast<double>(draws.rows()) > 40 * spread * spread;
}

void scale_columns(Table& table, In factors) {
  for (std::size_t first = 0; first < table.cells.size(); first += table.width) {
    double* cells = &table.cells[first];
#pragma omp simd
    for (std::size_t i = 0; i < factors.size(); ++i) {
      cells[i] *= factors[i];
    }
  }
}

// The length of each column once the directions have been projected out of every row.
std::vector<double> residual_lengths(Table table, const Directions& directions) {
  for (std::size_t first = 0; first < table.cells.size(); first += table.width) {
    double* row = &table.cells[first];
    for (std::size_t k = 0; k < directions.stretches.size(); ++k) {
      const double* direction = &directions.vectors[k * table.width];
      const double amount = dot(direction, row, table.width);
#pragma omp simd
      for (std::size_t i = 0; i < table.width; ++i) {
        row[i] -= amount * direction[i];
      }
    }
  }
  return centre_columns(table);
}

// A coordinate that lies mostly along the directions has too little left to judge by, and keeps its scale.
std::vector<double> residual_scales(const Table& draws, const Table& gradients,
                                    const Directions& directions) {
  std::vector<double> factors = residual_lengths(draws, directions);
  const std::vector<double> slopes = residual_lengths(gradients, directions);
  for (std::size_t i = 0; i < factors.size(); ++i) {
    double leverage = 0;
    for (std::size_t place = i; place < directions.vectors.size(); place += factors.size()) {
      leverage += directions.vectors[place] * directions.vectors[place];
    }
    factors[i] = std::sqrt(factors[i] / slopes[i]);
    factors[i] = leverage < 0.5 && std::isnormal(factors[i]) ? factors[i] : 1;
  }
  return factors;
}

void keep_last_rows(Table& table, std::size_t count) {
  const std::size_t dropped = (table.rows() - std::min(count, table.rows())) * table.width;
  table.cells.erase(table.cells.begin(), table.cells.begin() + static_cast<std::ptrdiff_t>(dropped));
}

}  // namespace

MetricAdapter::MetricAdapter(std::size_t dimension)
    : draws_{.width = dimension}, gradients_{.width = dimension} {}

void MetricAdapter::begin(const Schedule& schedule, In gradient, Metric& metric) {
  fitted_before_ = begun_;
  begun_ = true;
  draws_.cells.clear();
  gradients_.cells.clear();
  const std::size_t capacity = std::clamp<std::size_t>((1U << 22) / draws_.width, 32, 512);
  stride_ = 1 + schedule.mark(warmup::last_metric) / 2 / capacity;
  next_update_ = update_after(fitted_before_ ? schedule.mark(warmup::first_repeated_metric) : 2,
                              schedule.mark(warmup::last_metric));
  if (!fitted_before_) {
    std::vector<double> scale(gradient.size());
    std::ranges::transform(gradient, scale.begin(),
                           [](double slope) { return 1 / std::sqrt(std::fmax(std::abs(slope), 0.1)); });
    metric.set(scale);
  }
}

bool MetricAdapter::add(const Schedule& schedule, In position, In gradient, double leapfrogs,
                        Metric& metric) {
  const std::size_t done = schedule.iteration + 1;
  if (done > next_update_) {
    return false;
  }
  mean_leapfrogs_ += (leapfrogs - mean_leapfrogs_) * std::max(0.05, 2 / static_cast<double>(done + 1));
  // Each window is the latter half of the draws so far.
  const std::size_t stride =
      std::max<std::size_t>(1, stride_ * next_update_ / schedule.mark(warmup::last_metric));
  if (2 * done >= next_update_ && done % stride == 0) {
    remember(position, gradient);
  }
  if (done < next_update_ || draws_.rows() < 3) {
    next_update_ +=
        static_cast<std::size_t>(done == next_update_ && done < schedule.mark(warmup::last_metric));
    return false;
  }
  const std::vector<double> old_scale(metric.scale().begin(), metric.scale().end());
  fit(metric);
  changed_greatly_ = false;
  for (std::size_t i = 0; i < position.size(); ++i) {
    changed_greatly_ =
        changed_greatly_ || std::abs(std::log(metric.scale()[i] / old_scale[i])) > std::log(10);
  }
  next_update_ = update_after(done, schedule.mark(warmup::last_metric));
  const std::size_t overlap = next_update_ == done ? 0 : (done - std::min(done, next_update_ / 2)) / stride;
  keep_last_rows(draws_, overlap);
  keep_last_rows(gradients_, overlap);
  return true;
}

void MetricAdapter::remember(In position, In gradient) {
  draws_.cells.insert(draws_.cells.end(), position.begin(), position.end());
  gradients_.cells.insert(gradients_.cells.end(), gradient.begin(), gradient.end());
}

// Directions cost time to find and to apply, so a large block gets as many as its trajectories are long.
std::size_t MetricAdapter::affordable_rank(const Metric& metric) const {
  constexpr std::size_t always_dense = 32;
  const std::size_t dimension = draws_.width;
  const std::size_t rows = draws_.rows();
  std::size_t rank = dimension;
  if (dimension > always_dense) {
    const auto needed = static_cast<std::size_t>(mean_leapfrogs_ > 10 ? 4 + mean_leapfrogs_ / 4 : 0);
    rank =
        std::min<std::size_t>(metric.rank() + std::max<std::size_t>(needed, metric.rank() > 0 ? 2 : 0), 256);
  }
  const bool dense = 2 * rank >= dimension && 2 * rows >= 3 * dimension + 10;
  return dimension == 1 ? 0 : dense ? dimension : std::min({rank, rows / 3, dimension - 1});
}

void MetricAdapter::fit(Metric& metric) const {
  Table draws = draws_;
  Table gradients = gradients_;
  const std::vector<double> spreads = centre_columns(draws);
  const std::vector<double> slopes = centre_columns(gradients);
  std::vector<double> scale(draws.width);
  std::vector<double> inverse(draws.width);
  for (std::size_t i = 0; i < scale.size(); ++i) {
    // Where the density is flat or linear, only the draws tell the scale.
    const bool is_curved = slopes[i] > 0 && !is_walled_in(draws, i, spreads[i], slopes[i]);
    scale[i] = is_curved ? std::sqrt(spreads[i] / slopes[i]) : spreads[i] / std::sqrt(draws.rows() - 1);
    scale[i] = std::isnormal(scale[i]) ? scale[i] : metric.scale()[i];
    inverse[i] = is_curved ? 1 / scale[i] : 0;
  }
  const std::size_t rank = affordable_rank(metric);
  if (rank == 0 || draws.rows() < 8) {
    metric.set(scale);
    return;
  }
  scale_columns(draws, inverse);
  scale_columns(gradients, scale);
  Directions directions = fit_directions(draws, gradients, rank);
  // A direction that dominates every coordinate spoils the diagonal, so the two are fitted in turn.
  for (int round = 0; round < 2 && rank < draws.width && !directions.stretches.empty(); ++round) {
    const std::vector<double> factors = residual_scales(draws, gradients, directions);
    if (std::ranges::all_of(factors, [](double factor) { return factor > 0.8 && factor < 1.25; })) {
      break;
    }
    std::ranges::transform(factors, inverse.begin(), [](double factor) { return 1 / factor; });
    std::ranges::transform(factors, scale, scale.begin(), std::multiplies());
    scale_columns(draws, inverse);
    scale_columns(gradients, factors);
    directions = fit_directions(draws, gradients, rank);
  }
  metric.set(scale, directions);
}

void MetricAdapter::transfer(Archive& archive) {
  archive(draws_.cells, gradients_.cells, stride_, next_update_, mean_leapfrogs_, fitted_before_, begun_);
}

}  // namespace reckon
