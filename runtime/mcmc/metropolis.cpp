#include "runtime/mcmc/metropolis.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "runtime/streams.h"

namespace reckon {
namespace {

// As shares of warm-up.
constexpr double walk_begins = 0.1;
constexpr double leaps_begin = 0.56;
constexpr std::array window_ends = {0.12, 0.14, 0.17, 0.2, 0.25, 0.32, 0.42, leaps_begin, 0.85};

// The best width and acceptance rates for a normal target (Roberts, Gelman and Gilks 1997).
constexpr double best_width = 2.38;
constexpr double best_rate_alone = 0.44;
constexpr double best_rate_jointly = 0.234;

constexpr double leap_degrees_of_freedom = 5;

}  // namespace

Metropolis::Proposal Metropolis::proposal_named(std::string_view name) {
  return name == "single" ? Proposal::single : name == "independent" ? Proposal::independent : Proposal::walk;
}

std::size_t Metropolis::default_warmup(std::size_t dimension, Proposal proposal) {
  const std::size_t dense = std::min<std::size_t>(dimension, 100);
  return proposal == Proposal::single ? 2000 : 1000 + 1000 * dimension + 30 * dense * dense;
}

Metropolis::Metropolis(const Block& block, Proposal proposal)
    : BlockKernel(block),
      proposal_(proposal),
      widths_(block.dimension, 1),
      covariance_(block.dimension),
      candidate_(position_),
      noise_(block.dimension) {}

KernelReport Metropolis::report() const {
  return {.log_density = log_density_, .thinning = thinning_};
}

void Metropolis::evaluate(Walker& walker, double beta) {
  ++walker.counts.density;
  log_density_ = tempered(block_.density(coordinates(position_), walker.values), beta, position_, walker);
}

bool Metropolis::transition(Walker& walker, const Pace& pace) {
  const std::size_t dimension = block_.dimension;
  if (pace.at(0.7)) {
    reset_meter();
  }
  if (pace.iteration + 1 == pace.warmup) {
    thinning_ = meter().slowest_time();
  }
  bool moved = false;
  if (proposal_ == Proposal::single) {
    for (std::size_t coordinate = 0; coordinate < dimension; ++coordinate) {
      moved = move_coordinate(coordinate, pace.iteration, walker, pace) || moved;
    }
    return moved;
  }
  if (pace.before(walk_begins)) {
    return move_coordinate(pace.iteration % dimension, pace.iteration / dimension, walker, pace);
  }
  const bool leaps =
      proposal_ == Proposal::independent && (!pace.tuning() || pace.iteration > pace.mark(leaps_begin));
  if (pace.at(walk_begins)) {
    std::ranges::transform(widths_, noise_.begin(), [](double width) { return width / best_width; });
    covariance_.set_diagonal(noise_);
  }
  moved = leaps ? leap(walker, pace.beta) : walk(walker, pace);
  if (pace.tuning()) {
    learn_covariance(moved, pace);
  }
  return moved;
}

bool Metropolis::move_coordinate(std::size_t coordinate, std::size_t visits, Walker& walker,
                                 const Pace& pace) {
  candidate_ = position_;
  coordinates(candidate_)[coordinate] += widths_[coordinate] * standard_normal(walker.random);
  const bool moved = consider(0, walker, pace.beta);
  if (pace.tuning()) {
    // On the way to a distant mode half of all moves succeed, so widths must also grow with success alone.
    const bool searching = pace.before(0.8 * walk_begins);
    const double gain = searching ? 1.5 : std::min(0.5, 50 / static_cast<double>(visits + 1));
    widths_[coordinate] *=
        std::exp(gain * (static_cast<double>(moved) - (searching ? 0.25 : best_rate_alone)));
  }
  return moved;
}

bool Metropolis::walk(Walker& walker, const Pace& pace) {
  fill_standard_normal(walker.random, noise_);
  covariance_.correlate(noise_, coordinates(candidate_));
  const double width = scale_ * best_width / std::sqrt(block_.dimension);
  for (std::size_t i = 0; i < candidate_.size(); ++i) {
    candidate_[i] = position_[i] + width * candidate_[i];
  }
  const bool moved = consider(0, walker, pace.beta);
  if (pace.tuning()) {
    const double target = block_.dimension == 1 ? best_rate_alone : best_rate_jointly;
    scale_ *= std::exp((static_cast<double>(moved) - target) * 4 / (window_length_ + 20));
  }
  return moved;
}

bool Metropolis::leap(Walker& walker, double beta) {
  constexpr double degrees = leap_degrees_of_freedom;
  const auto log_proposal = [&](const Packs& point) {
    const double distance = covariance_.squared_distance(coordinates(point), noise_);
    return -(degrees + static_cast<double>(block_.dimension)) / 2 * std::log1p(distance / degrees);
  };
  const Out candidate = coordinates(candidate_);
  fill_standard_normal(walker.random, noise_);
  covariance_.correlate(noise_, candidate);
  const double radius = std::sqrt(degrees / 2 / standard_gamma(walker.random, degrees / 2));
  for (std::size_t i = 0; i < candidate.size(); ++i) {
    candidate[i] = covariance_.mean()[i] + radius * candidate[i];
  }
  return consider(log_proposal(position_) - log_proposal(candidate_), walker, beta);
}

bool Metropolis::consider(double log_correction, Walker& walker, double beta) {
  ++walker.counts.density;
  const double log_density =
      tempered(block_.density(coordinates(candidate_), walker.values), beta, candidate_, walker);
  const double log_ratio = log_density - log_density_ + log_correction;
  if (!(log_ratio >= 0 || log_ratio > -standard_exponential(walker.random))) {
    return false;
  }
  position_.swap(candidate_);
  log_density_ = log_density;
  return true;
}

void Metropolis::learn_covariance(bool moved, const Pace& pace) {
  window_length_ += 1;
  window_moves_ += static_cast<double>(moved);
  if (pace.iteration > pace.mark(window_ends.back())) {
    return;
  }
  if (pace.iteration % (1 + block_.dimension / 4) == 0) {
    covariance_.add(coordinates(position_));
  }
  if (std::ranges::any_of(window_ends, [&](double end) { return pace.at(end); })) {
    covariance_.refit(1.5 * window_moves_ / static_cast<double>(block_.dimension));
    scale_ = std::sqrt(scale_);
    window_length_ = 0;
    window_moves_ = 0;
  }
}

void Metropolis::transfer(Archive& archive) {
  BlockKernel::transfer(archive);
  archive(widths_, covariance_, scale_, window_length_, window_moves_, thinning_);
}

}  // namespace reckon
