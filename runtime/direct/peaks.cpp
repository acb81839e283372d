#include "runtime/direct/peaks.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "runtime/log_sums.h"
#include "runtime/streams.h"

namespace reckon::direct {
namespace {

constexpr std::size_t annealing_stages = 40;

// Mostly from the prior; the box around zero is for a prior so vague that its draws overflow.
Peak draw_candidate(const Target& target, Scale scale, std::size_t number) {
  Random random = stream(target.task().options.seed, "candidate", number);
  std::vector<double> position(target.dimension());
  if (number % 8 == 7) {
    std::ranges::generate(position, [&] { return 4 * random.uniform() - 2; });
  } else {
    std::vector<double> values(target.task().model.value_count);
    target.task().model.draw_prior(random, values);
    position = target.position_of(values);
  }
  const double log_density = target.log_density(position, scale);
  return {std::move(position), log_density};
}

std::vector<Peak> choose_starts(const Target& target, const PeakSearch& search) {
  constexpr std::size_t parts = 16;
  std::vector<Peak> starts;
  std::vector<Peak> candidates(search.candidates);
  for (std::size_t first = 0; starts.empty() && first < 100'000; first += search.candidates) {
    target.task().workers.for_each(parts, [&](std::size_t part) {
      for (std::size_t i = part; i < candidates.size(); i += parts) {
        target.task().monitor.throw_if_interrupted();
        candidates[i] = draw_candidate(target, search.scale, first + i);
      }
    });
    std::ranges::copy_if(candidates, std::back_inserter(starts),
                         [](const Peak& start) { return start.log_density > log_zero; });
  }
  if (starts.empty()) {
    std::vector<std::vector<double>> points;
    for (std::size_t i = 0; i < 100; ++i) {
      points.push_back(target.values_at(candidates[i].position));
    }
    throw RunError(fmt::format("the density is not finite at any starting point\n{}",
                               target.task().model.explain(points)));
  }
  if (starts.size() > search.starts) {
    std::ranges::sort(std::span(starts).subspan(search.starts / 2), std::greater(), &Peak::log_density);
    starts.resize(search.starts);
  }
  return starts;
}

// Metropolis steps on prior * likelihood^beta. Each is the difference of two other walkers, which matches the
// spacing of the peaks, or a small share of that.
void wander(const Target& target, double beta, const std::vector<Peak>& crowd, Random random, Peak& walker,
            Peak& best) {
  const auto tempered = [&](LogDensity density) {
    return density.prior + density.jacobian + beta * density.likelihood;
  };
  double height = tempered(target.parts(walker.position));
  for (std::size_t step = 0; step < 20 + 5 * target.dimension(); ++step) {
    const In first = crowd[uniform_index(random, crowd.size())].position;
    const In second = crowd[uniform_index(random, crowd.size())].position;
    const double share = step % 3 == 0 ? 1 : std::exp(-5 * random.uniform());
    std::vector<double> trial = along(walker.position, share, along(first, -1, second));
    const LogDensity density = target.parts(trial);
    if (std::isfinite(tempered(density)) && tempered(density) - height > -standard_exponential(random)) {
      height = tempered(density);
      walker = {std::move(trial), density.prior + density.likelihood};
      best = walker.log_density > best.log_density ? walker : best;
    }
  }
}

// Gives the best point that each walker met, and the point where it ended.
std::vector<Peak> anneal(const Target& target, std::vector<Peak> walkers) {
  const Task& task = target.task();
  std::vector<double> levels;
  levels.reserve(walkers.size());
  for (const Peak& walker : walkers) {
    levels.push_back(target.parts(walker.position).likelihood);
  }
  std::ranges::sort(levels);
  const double log_hottest = -std::log(std::max(levels.back() - levels[levels.size() / 4], 10.0));
  std::vector<Peak> best = walkers;
  for (std::size_t stage = 0; stage <= annealing_stages && !task.monitor.interrupted(); ++stage) {
    const double fraction = static_cast<double>(stage) / annealing_stages;
    const double beta = std::exp(std::lerp(log_hottest, std::log(3), fraction));
    const std::vector<Peak> crowd = walkers;
    task.workers.for_each(walkers.size(), [&](std::size_t i) {
      wander(target, beta, crowd, stream(task.options.seed, "annealing", i, stage), walkers[i], best[i]);
    });
    task.monitor.report([&] { return Progress{"annealing", fraction}; });
  }
  std::ranges::move(walkers, std::back_inserter(best));
  return best;
}

}  // namespace

std::vector<Peak> find_peaks(const Target& target, PeakSearch search) {
  std::vector<Peak> peaks = choose_starts(target, search);
  if (search.anneal) {
    peaks = anneal(target, std::move(peaks));
  }
  target.task().workers.for_each(peaks.size(), [&](std::size_t i) {
    target.task().monitor.throw_if_interrupted();
    peaks[i] = climb(target, search.scale, peaks[i].position, 300 + 2 * target.dimension());
  });
  target.task().monitor.throw_if_interrupted();
  std::ranges::sort(peaks, std::greater(), &Peak::log_density);
  if (peaks[0].log_density == log_zero) {
    throw RunError("the gradient is not finite at any starting point; use --method mh, which needs none");
  }
  if (!peaks[0].converged) {
    peaks[0] = climb(target, search.scale, peaks[0].position, 10'000);
  }
  return peaks;
}

}  // namespace reckon::direct
