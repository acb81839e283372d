#include "runtime/search/annealing.h"

#include <algorithm>
#include <cmath>

#include "runtime/search/ascent.h"
#include "runtime/support/streams.h"

namespace reckon::search {
namespace {

constexpr std::size_t annealing_stages = 40;

// Metropolis steps on prior * likelihood^beta. Each is the difference of two other particles, which matches
// the spacing of the peaks, or a small share of that.
void wander(const Target& target, double beta, const std::vector<Peak>& crowd, Random random, Peak& particle,
            Peak& best) {
  const auto tempered = [&](LogDensity density) {
    return density.prior + density.jacobian + beta * density.likelihood;
  };
  double height = tempered(target.parts(particle.position));
  for (std::size_t step = 0; step < 20 + 5 * target.dimension(); ++step) {
    const In first = crowd[uniform_index(random, crowd.size())].position;
    const In second = crowd[uniform_index(random, crowd.size())].position;
    const double share = step % 3 == 0 ? 1 : std::exp(-5 * random.uniform());
    std::vector<double> trial = along(particle.position, share, along(first, -1, second));
    const LogDensity density = target.parts(trial);
    if (std::isfinite(tempered(density)) && tempered(density) - height > -standard_exponential(random)) {
      height = tempered(density);
      particle = {std::move(trial), density.prior + density.likelihood};
      best = particle.log_density > best.log_density ? particle : best;
    }
  }
}

}  // namespace

std::vector<std::vector<double>> anneal(const Target& target, std::vector<std::vector<double>> positions) {
  const Task& task = target.task();
  std::vector<Peak> particles;
  std::vector<double> levels;
  for (std::vector<double>& position : positions) {
    const LogDensity density = target.parts(position);
    levels.push_back(density.likelihood);
    particles.push_back({std::move(position), density.prior + density.likelihood});
  }
  std::ranges::sort(levels);
  const double log_hottest = -std::log(std::max(levels.back() - levels[levels.size() / 4], 10.0));
  std::vector<Peak> best = particles;
  for (std::size_t stage = 0; stage <= annealing_stages && !task.monitor.interrupted(); ++stage) {
    const double fraction = static_cast<double>(stage) / annealing_stages;
    const double beta = std::exp(std::lerp(log_hottest, std::log(3), fraction));
    const std::vector<Peak> crowd = particles;
    task.workers.for_each(particles.size(), [&](std::size_t i) {
      wander(target, beta, crowd, stream(task.options.seed, "annealing", i, stage), particles[i], best[i]);
    });
    task.monitor.report([&] { return Progress{"annealing", fraction}; });
  }
  std::ranges::move(particles, std::back_inserter(best));
  positions.resize(best.size());
  std::ranges::transform(best, positions.begin(), &Peak::position);
  return positions;
}

}  // namespace reckon::search
