#include "runtime/mcmc/scouts.h"

#include <algorithm>
#include <atomic>

#include "runtime/error.h"
#include "runtime/mcmc/enumeration.h"
#include "runtime/streams.h"

namespace reckon {
namespace {

constexpr std::size_t scouted_candidates = 64;
constexpr std::size_t most_relabelled_candidates = 256;
constexpr std::size_t scouted_points = 12;

// Labels drawn blindly would make a good point look no better than a bad one.
void draw_labels(const Plan& plan, In given, Walker& walker) {
  for (const Step& step : plan.steps) {
    const auto* element = std::get_if<ElementStep>(&step);
    if (element != nullptr && element->sampler == ElementStep::Sampler::enumerate &&
        (given.empty() || std::ranges::all_of(given.subspan(element->offset, element->size),
                                              [](double value) { return std::isnan(value); }))) {
      Enumeration(*element).move(walker, {});
    }
  }
}

// The first twentieth of a warm-up, of which the second half is watched.
void scout(const SweepDesign& design, Sweep& sweep, Region& region) {
  Pace pace{.warmup = design.default_warmup()};
  const std::size_t stride = std::max<std::size_t>(1, pace.mark(0.025) / scouted_points);
  for (; pace.iteration < 2 * stride * scouted_points; ++pace.iteration) {
    sweep.move(pace);
    if (pace.iteration >= stride * scouted_points && pace.iteration % stride == 0) {
      region.add(design, sweep.walker);
    }
  }
}

}  // namespace

PossiblePoints find_possible_points(const Task& task, const SweepDesign& design, std::size_t wanted, In given,
                                    Counts& counts) {
  std::atomic<std::uint64_t> calls = 0;
  bool relabels = true;
  const auto score = [&](std::vector<double>& values, Random& random) {
    Walker walker{.values = std::move(values), .random = random};
    if (relabels) {
      draw_labels(task.plan, given, walker);
    }
    std::vector<double> position(task.model.continuous.dimension);
    const double log_density = unconstrained_density(design, walker, position);
    values = std::move(walker.values);
    calls += walker.counts.density;
    return log_density;
  };
  search::Candidates candidates(task, task.model.continuous, score, given);
  PossiblePoints found{candidates.choose(scouted_candidates, wanted, most_relabelled_candidates)};
  if (found.candidates.empty()) {
    relabels = false;
    found.candidates = candidates.choose(scouted_candidates, wanted);
  }
  if (found.candidates.empty()) {
    task.monitor.throw_if_interrupted();
    relabels = true;
    found.failure = candidates.explain_failure();
  }
  counts.density += calls;
  return found;
}

Scouts::Scouts(const Task& task, const SweepDesign& design, Counts& counts) {
  const std::size_t wanted = task.model.value_count <= 200 ? 16 : 8;
  const PossiblePoints found = find_possible_points(task, design, wanted, {}, counts);
  if (found.candidates.empty()) {
    throw RunError(found.failure);
  }
  std::vector<Walker> walkers(found.candidates.size());
  std::vector<Region> regions(walkers.size());
  task.workers.for_each(walkers.size(), [&](std::size_t i) {
    Sweep sweep(design, stream(task.options.seed, "scout", i));
    sweep.walker.values = found.candidates[i].values;
    if (!task.monitor.interrupted()) {
      scout(design, sweep, regions[i]);
    }
    walkers[i] = std::move(sweep.walker);
  });
  const std::vector<double> log_shares = most_log_shares(regions);
  const auto heaviest = std::ranges::max_element(regions, {}, [](const Region& region) {
    return std::pair(region.least_log_mass(), region.most_log_mass());
  });
  for (std::size_t i = 0; i < walkers.size(); ++i) {
    counts.density += walkers[i].counts.density;
    counts.gradient += walkers[i].counts.gradient;
    const bool is_heaviest = &regions[i] == &*heaviest;
    if (is_heaviest || (log_shares[i] > log_negligible_region && !regions[i].is_rising())) {
      ends_.insert(is_heaviest ? ends_.begin() : ends_.end(), walkers[i].values);
      regions_.insert(is_heaviest ? regions_.begin() : regions_.end(), regions[i]);
    }
  }
}

bool Scouts::are_apart() const {
  return std::ranges::any_of(regions_,
                             [&](const Region& region) { return region.is_apart_from(regions_[0]); });
}

std::vector<std::vector<double>> Scouts::spread(std::size_t count) const {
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
