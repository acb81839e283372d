#include "runtime/mcmc/pilot_chains.h"

#include <algorithm>
#include <atomic>

#include "runtime/mcmc/discrete_start.h"
#include "runtime/support/error.h"
#include "runtime/support/streams.h"

namespace reckon {
namespace {

constexpr std::size_t pilot_candidates = 64;
constexpr std::size_t most_relabelled_candidates = 256;
constexpr std::size_t pilot_points = 12;

void run_pilot(const SweepDesign& design, Sweep& sweep, Region& region) {
  Schedule schedule{.warmup = design.default_warmup()};
  const std::size_t stride = std::max<std::size_t>(1, schedule.mark(warmup::pilot_share / 2) / pilot_points);
  for (; schedule.iteration < 2 * stride * pilot_points; ++schedule.iteration) {
    sweep.move(schedule);
    if (schedule.iteration >= stride * pilot_points && schedule.iteration % stride == 0) {
      region.add(design, sweep.state);
    }
  }
}

}  // namespace

PossiblePoints find_possible_points(const Task& task, const SweepDesign& design, std::size_t wanted, In given,
                                    Counts& counts) {
  std::atomic<std::uint64_t> calls = 0;
  bool relabels = true;
  const auto score = [&](std::vector<double>& values, Random& random) {
    ChainState state{.values = std::move(values), .random = random};
    if (relabels) {
      suit_discrete_values(task.model, task.plan, given, state);
    }
    std::vector<double> position(task.model.continuous.dimension);
    const double log_density = unconstrained_density(design, state, position);
    values = std::move(state.values);
    calls += state.counts.density;
    return log_density;
  };
  search::Candidates candidates(task, task.model.continuous, score, given);
  PossiblePoints found{candidates.choose(pilot_candidates, wanted, most_relabelled_candidates)};
  if (found.candidates.empty()) {
    relabels = false;
    found.candidates = candidates.choose(pilot_candidates, wanted);
  }
  if (found.candidates.empty()) {
    task.monitor.throw_if_interrupted();
    relabels = true;
    found.failure = candidates.explain_failure();
  }
  counts.density += calls;
  return found;
}

PilotChains::PilotChains(const Task& task, const SweepDesign& design, Counts& counts) {
  const std::size_t wanted = task.model.value_count <= 200 ? 16 : 8;
  const PossiblePoints found = find_possible_points(task, design, wanted, {}, counts);
  if (found.candidates.empty()) {
    throw RunError(found.failure);
  }
  std::vector<ChainState> states(found.candidates.size());
  std::vector<Region> regions(states.size());
  task.workers.for_each(states.size(), [&](std::size_t i) {
    Sweep sweep(design, stream(task.options.seed, "scout", i));
    sweep.state.values = found.candidates[i].values;
    if (!task.monitor.interrupted()) {
      run_pilot(design, sweep, regions[i]);
    }
    states[i] = std::move(sweep.state);
  });
  const std::vector<double> log_shares = most_log_shares(regions);
  const auto heaviest = std::ranges::max_element(regions, {}, [](const Region& region) {
    return std::pair(region.least_log_mass(), region.most_log_mass());
  });
  for (std::size_t i = 0; i < states.size(); ++i) {
    counts.density += states[i].counts.density;
    counts.gradient += states[i].counts.gradient;
    const bool is_heaviest = &regions[i] == &*heaviest;
    if (is_heaviest || (log_shares[i] > log_negligible_region && !regions[i].is_rising())) {
      ends_.insert(is_heaviest ? ends_.begin() : ends_.end(), states[i].values);
      regions_.insert(is_heaviest ? regions_.begin() : regions_.end(), regions[i]);
    }
  }
}

bool PilotChains::are_apart() const {
  return std::ranges::any_of(regions_,
                             [&](const Region& region) { return region.is_apart_from(regions_[0]); });
}

std::vector<std::vector<double>> PilotChains::spread(std::size_t count) const {
  constexpr double taken = -1;
  std::vector<double> gaps(size(), -log_zero);  // To the nearest that has been taken.
  std::vector<std::vector<double>> chosen;
  while (chosen.size() < std::min(count, size())) {
    const auto next = static_cast<std::size_t>(std::ranges::max_element(gaps) - gaps.begin());
    chosen.push_back(ends_[next]);
    for (std::size_t i = 0; i < size(); ++i) {
      gaps[i] = i == next ? taken : std::min(gaps[i], regions_[i].distance_to(regions_[next]));
    }
  }
  for (std::size_t i = 0; chosen.size() < count; ++i) {
    chosen.push_back(chosen[i]);
  }
  return chosen;
}

}  // namespace reckon
