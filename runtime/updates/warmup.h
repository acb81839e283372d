// The timetable of warm-up, for every update. Times are shares of its length, as `Schedule` takes them.
#pragma once

#include <array>
#include <cstddef>

namespace reckon::warmup {

// In sweeps. Gibbs updates need only to forget their start; NUTS must also learn its metric.
inline constexpr std::size_t gibbs_length = 250;
inline constexpr std::size_t nuts_length = 400;
inline constexpr std::size_t tempering_length = 500;

// Divergences before this are the fault of an untuned step size, and are forgotten.
inline constexpr double failures_count_from = 0.5;

// NUTS aims at the second and third acceptance rates once it has diverged, late in warm-up or in the first
// draws.
inline constexpr double usual_accept = 0.8;
inline constexpr double careful_accept = 0.95;
inline constexpr double most_careful_accept = 0.99;

// First draws with a higher R-hat call for a longer warm-up.
inline constexpr double largest_rhat = 1.1;

// A value that holds until a time.
template <class Value>
struct Stage {
  double until;
  Value value;
};

struct Window {
  double begin;
  double end;
};

// Under a metric that has yet to be learnt, long trajectories cost much and teach little more.
inline constexpr std::array<Stage<std::size_t>, 3> tree_depths = {{{0.08, 4}, {0.2, 6}, {0.35, 8}}};
// Each window of draws for the metric is this many times as long as the one before.
inline constexpr double metric_window_growth = 1.6;
// A repeated warm-up already has a fair metric, and keeps it until it has enough draws for a better one.
inline constexpr double first_repeated_metric = 0.3;
// Until this time a new metric differs so much that the step size is searched for afresh.
inline constexpr double rough_metrics_end = 0.4;
// The rest is left for the step size to settle.
inline constexpr double last_metric = 0.85;

// Centred and non-centred coordinates are compared over these. A clear case is settled by the first, since
// the worse coordinates can be very slow.
inline constexpr std::array<Window, 2> parameterization_trials = {{{0.15, 0.3}, {0.3, 0.65}}};

// Metropolis finds each coordinate's scale, then learns the covariance over windows, and last measures the
// autocorrelation that sets its thinning.
inline constexpr double walk_begins = 0.1;
inline constexpr double independent_proposals_begin = 0.56;
inline constexpr std::array covariance_window_ends = {0.12, 0.14, 0.17, 0.2, 0.25, 0.32, 0.42, 0.56, 0.85};
inline constexpr double thinning_measured_from = 0.7;

// How fast a slice's width adapts: quickly at first, since it may be off by many powers of ten.
inline constexpr std::array<Stage<double>, 3> slice_gains = {{{0.25, 0.4}, {0.6, 0.1}, {1, 0.03}}};

// Discrete elements that stand still over this window are given joint moves until the time after it.
inline constexpr Window frozen_watch = {0.02, 0.15};
inline constexpr double joint_moves_trial_ends = 0.6;

// Each chain's region is watched over these windows, and the chains are reviewed at the end of each. That is
// late enough for them to have settled, and early enough for a restarted one to tune itself.
inline constexpr std::array<Window, 2> reviews = {{{0.18, 0.3}, {0.5, 0.65}}};

// A pilot chain runs for this long, and is watched over its second half.
inline constexpr double pilot_share = 0.05;

}  // namespace reckon::warmup
