#include "runtime/updates/block/metropolis.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "runtime/support/streams.h"

namespace reckon {
namespace {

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
    : BlockUpdate(block),
      proposal_(proposal),
      widths_(block.dimension, 1),
      covariance_(block.dimension),
      candidate_(position_),
      noise_(block.dimension) {}

UpdateReport Metropolis::report() const {
  return {.log_density = log_density_, .thinning = thinning_};
}

void Metropolis::evaluate(ChainState& state, double beta) {
  ++state.counts.density;
  log_density_ = tempered(block_.density(coordinates(position_), state.values), beta, position_, state);
}

bool Metropolis::transition(ChainState& state, const Schedule& schedule) {
  const std::size_t dimension = block_.dimension;
  if (schedule.at(warmup::thinning_measured_from)) {
    reset_meter();
  }
  if (schedule.iteration + 1 == schedule.warmup) {
    thinning_ = meter().slowest_time();
  }
  bool moved = false;
  if (proposal_ == Proposal::single) {
    for (std::size_t coordinate = 0; coordinate < dimension; ++coordinate) {
      moved = move_coordinate(coordinate, schedule.iteration, state, schedule) || moved;
    }
    return moved;
  }
  if (schedule.before(warmup::walk_begins)) {
    return move_coordinate(schedule.iteration % dimension, schedule.iteration / dimension, state, schedule);
  }
  const bool leaps =
      proposal_ == Proposal::independent &&
      (!schedule.tuning() || schedule.iteration > schedule.mark(warmup::independent_proposals_begin));
  if (schedule.at(warmup::walk_begins)) {
    std::ranges::transform(widths_, noise_.begin(), [](double width) { return width / best_width; });
    covariance_.set_diagonal(noise_);
  }
  moved = leaps ? leap(state, schedule.beta) : walk(state, schedule);
  if (schedule.tuning()) {
    learn_covariance(moved, schedule);
  }
  return moved;
}

bool Metropolis::move_coordinate(std::size_t coordinate, std::size_t visits, ChainState& state,
                                 const Schedule& schedule) {
  candidate_ = position_;
  coordinates(candidate_)[coordinate] += widths_[coordinate] * standard_normal(state.random);
  const bool moved = consider(0, state, schedule.beta);
  if (schedule.tuning()) {
    // On the way to a distant mode half of all moves succeed, so widths must also grow with success alone.
    const bool searching = schedule.before(0.8 * warmup::walk_begins);
    const double gain = searching ? 1.5 : std::min(0.5, 50 / static_cast<double>(visits + 1));
    widths_[coordinate] *=
        std::exp(gain * (static_cast<double>(moved) - (searching ? 0.25 : best_rate_alone)));
  }
  return moved;
}

bool Metropolis::walk(ChainState& state, const Schedule& schedule) {
  fill_standard_normal(state.random, noise_);
  covariance_.shape().stretch(noise_, coordinates(candidate_));
  const double width = scale_ * best_width / std::sqrt(block_.dimension);
  for (std::size_t i = 0; i < candidate_.size(); ++i) {
    candidate_[i] = position_[i] + width * candidate_[i];
  }
  const bool moved = consider(0, state, schedule.beta);
  if (schedule.tuning()) {
    const double target = block_.dimension == 1 ? best_rate_alone : best_rate_jointly;
    scale_ *= std::exp((static_cast<double>(moved) - target) * 4 / (window_length_ + 20));
  }
  return moved;
}

bool Metropolis::leap(ChainState& state, double beta) {
  constexpr double degrees = leap_degrees_of_freedom;
  const auto log_proposal = [&](const Packs& point) {
    const double distance = covariance_.shape().squared_distance(coordinates(point));
    return -(degrees + static_cast<double>(block_.dimension)) / 2 * std::log1p(distance / degrees);
  };
  const Out candidate = coordinates(candidate_);
  fill_standard_normal(state.random, noise_);
  covariance_.shape().stretch(noise_, candidate);
  const double radius = std::sqrt(degrees / 2 / standard_gamma(state.random, degrees / 2));
  for (std::size_t i = 0; i < candidate.size(); ++i) {
    candidate[i] = covariance_.shape().centre()[i] + radius * candidate[i];
  }
  return consider(log_proposal(position_) - log_proposal(candidate_), state, beta);
}

bool Metropolis::consider(double log_correction, ChainState& state, double beta) {
  ++state.counts.density;
  const double log_density =
      tempered(block_.density(coordinates(candidate_), state.values), beta, candidate_, state);
  const double log_ratio = log_density - log_density_ + log_correction;
  if (!(log_ratio >= 0 || log_ratio > -standard_exponential(state.random))) {
    return false;
  }
  position_.swap(candidate_);
  log_density_ = log_density;
  return true;
}

void Metropolis::learn_covariance(bool moved, const Schedule& schedule) {
  window_length_ += 1;
  window_moves_ += static_cast<double>(moved);
  if (schedule.iteration > schedule.mark(warmup::covariance_window_ends.back())) {
    return;
  }
  if (schedule.iteration % (1 + block_.dimension / 4) == 0) {
    covariance_.add(coordinates(position_));
  }
  if (std::ranges::any_of(warmup::covariance_window_ends, [&](double end) { return schedule.at(end); })) {
    covariance_.refit(1.5 * window_moves_ / static_cast<double>(block_.dimension));
    scale_ = std::sqrt(scale_);
    window_length_ = 0;
    window_moves_ = 0;
  }
}

void Metropolis::transfer(Archive& archive) {
  BlockUpdate::transfer(archive);
  archive(widths_, covariance_, scale_, window_length_, window_moves_, thinning_);
}

}  // namespace reckon
