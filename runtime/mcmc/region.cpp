#include "runtime/mcmc/region.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace reckon {
namespace {

constexpr double fewest_region_points = 8;

double normal_entropy(double variance) {
  return std::log(2 * std::numbers::pi * std::numbers::e * variance) / 2;
}

void add_each(In values, std::vector<RunningMoments>& moments) {
  moments.resize(values.size());
  for (std::size_t i = 0; i < values.size(); ++i) {
    moments[i].add(values[i]);
  }
}

// `floor` stands for the spread that a short look may have missed.
double gap_between(const RunningMoments& first, const RunningMoments& second, double floor) {
  const double spread = std::sqrt(first.variance()) + std::sqrt(second.variance()) + floor;
  return std::fmax(std::abs(first.mean - second.mean) / spread, 0);
}

std::vector<double> discrete_values(const Model& model, In values) {
  std::vector<double> found;
  for (const Variable& variable : model.variables) {
    if (variable.discrete && !variable.is_output) {
      std::ranges::copy(values.subspan(variable.offset, variable.size), std::back_inserter(found));
    }
  }
  return found;
}

}  // namespace

void Region::add(const SweepDesign& design, ChainState& state) {
  const search::Target* target = design.target();
  std::vector<double> position(design.model().continuous.dimension);
  std::vector<double> slopes(target != nullptr ? position.size() : 0);
  double height = log_zero;
  if (target != nullptr) {
    ++state.counts.gradient;
    target->block().unconstrain(state.values, position);
    height = target->gradient(position, search::Scale::unconstrained, slopes);
  } else {
    height = unconstrained_density(design, state, position);
  }
  if (height == log_zero) {
    return;
  }
  first_height_ = height_.count == 0 ? height : first_height_;
  highest_ = std::max(highest_, height);
  height_.add(height);
  add_each(position, coordinates_);
  if (target == nullptr) {
    add_each(discrete_values(design.model(), state.values), integers_);
    return;
  }
  squared_slopes_.resize(slopes.size());
  std::ranges::transform(squared_slopes_, slopes, squared_slopes_.begin(),
                         [](double sum, double slope) { return sum + slope * slope; });
  if (position.size() <= largest_kept) {
    points_.width = position.size();
    std::ranges::copy(position, points_.add_row().begin());
  }
}

double Region::continuous_entropy() const {
  double entropy = 0;
  for (const RunningMoments& coordinate : coordinates_) {
    entropy += normal_entropy(coordinate.variance());
  }
  return entropy;
}

// The first bound is that of an integer that seldom leaves one value; the second is Massey's (1988).
double Region::discrete_entropy() const {
  double entropy = 0;
  for (const RunningMoments& integer : integers_) {
    const double variance = integer.variance();
    entropy += variance < 0.25 ? variance * (1.7 - std::log(variance + 1e-300))
                               : normal_entropy(variance + 1.0 / 12);
  }
  return entropy;
}

double Region::most_log_mass() const {
  return height_.count < 2 ? log_zero : highest_ + continuous_entropy() + discrete_entropy();
}

double Region::least_log_mass() const {
  if (height_.count < fewest_region_points) {
    return log_zero;
  }
  const double height = height_.mean - std::sqrt(height_.variance());
  if (squared_slopes_.empty()) {
    // Without gradients, this allows for correlations of 0.99 among twenty coordinates, and for mild ones
    // among the rest.
    const auto dimension = static_cast<double>(coordinates_.size());
    return height + continuous_entropy() - 2 * std::min(dimension, 20.0) - dimension / 4 +
           discrete_entropy() / 2;
  }
  double entropy = 0;
  for (std::size_t i = 0; i < coordinates_.size(); ++i) {
    entropy += normal_entropy(std::min(coordinates_[i].variance(), height_.count / squared_slopes_[i]));
  }
  return height + entropy;
}

// A settled chain's log density has an sd of about the root of half the dimension.
bool Region::is_rising() const {
  const auto dimension = static_cast<double>(coordinates_.size() + integers_.size());
  return height_.mean - first_height_ > 6 + 3 * std::sqrt(dimension);
}

double Region::distance_to(const Region& other) const {
  if (height_.count < 2 || other.height_.count < 2) {
    return 0;
  }
  double distance = gap_between(height_, other.height_, 0.5);
  for (std::size_t i = 0; i < coordinates_.size(); ++i) {
    distance = std::max(distance, gap_between(coordinates_[i], other.coordinates_[i], 1e-300));
  }
  for (std::size_t i = 0; i < integers_.size(); ++i) {
    distance = std::max(distance, gap_between(integers_[i], other.integers_[i], 0.2));
  }
  return distance;
}

bool Region::is_apart_from(const Region& other) const {
  return distance_to(other) > 2.5;
}

// The correlations are shrunk as far as the points are too few to show them.
std::optional<search::KnownMode> Region::as_mode() const {
  const std::size_t dimension = points_.width;
  if (points_.rows() < 2) {
    return std::nullopt;
  }
  Scatter scatter(points_.row(0));
  for (std::size_t row = 0; row < points_.rows(); ++row) {
    scatter.add(points_.row(row));
  }
  std::vector<double> covariance = scatter.covariance();
  const double trust = height_.count / (height_.count + 2 * static_cast<double>(dimension));
  for (std::size_t i = 0; i < covariance.size(); ++i) {
    covariance[i] *= i % (dimension + 1) == 0 ? 1 : trust;
  }
  const std::optional<Whitening> whitening = Whitening::from_covariance(scatter.mean(), covariance);
  if (!whitening) {
    return std::nullopt;
  }
  const double entropy = whitening->log_determinant() + static_cast<double>(dimension) * normal_entropy(1);
  return search::KnownMode{.whitening = *whitening, .log_mass = height_.mean + entropy, .is_measured = true};
}

// Most of its points are where a draw from one of them might be: neither far outside it, nor all near its
// centre.
bool Region::lies_in(const std::vector<search::KnownMode>& modes) const {
  const auto dimension = static_cast<double>(points_.width);
  std::size_t inside = 0;
  for (std::size_t row = 0; row < points_.rows(); ++row) {
    inside += static_cast<std::size_t>(std::ranges::any_of(modes, [&](const search::KnownMode& mode) {
      const double distance = mode.whitening.squared_distance(points_.row(row));
      return mode.is_measured && distance < 3 * dimension + 10 && distance > dimension / 100;
    }));
  }
  return 2 * inside > points_.rows();
}

void Region::transfer(Archive& archive) {
  archive(height_, first_height_, highest_, coordinates_, integers_, squared_slopes_, points_.width,
          points_.cells);
}

std::vector<double> most_log_shares(const std::vector<Region>& regions) {
  double heaviest = log_zero;
  for (const Region& region : regions) {
    heaviest = std::fmax(heaviest, region.least_log_mass());
  }
  std::vector<double> shares(regions.size());
  std::ranges::transform(regions, shares.begin(), [&](const Region& region) {
    return std::isfinite(heaviest) ? std::fmin(region.most_log_mass() - heaviest, 0) : 0;
  });
  return shares;
}

}  // namespace reckon
