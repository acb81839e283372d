#include "runtime/nested/shrinkage.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "runtime/diagnostics/moments.h"
#include "runtime/support/streams.h"

namespace reckon::nested {
namespace {

constexpr std::size_t lanes = 32;  // Simulations that run side by side.
constexpr std::size_t lane_groups = 8;
using Lanes = std::array<double, lanes>;

// Below this, an exponential's series is quicker than the library, and as good as a simulation needs.
constexpr double small_step = 0.05;

// 1 - exp(-step)
double share_lost(double step) {
  return step < small_step ? step * (1 - step * (0.5 - step * (1.0 / 6 - step / 24))) : -std::expm1(-step);
}

struct Simulations {
  Lanes log_evidence{};       // Less a constant.
  Lanes total{};              // Of the weights.
  std::vector<Lanes> sums;    // Of each element's weighted deviation from its mean.
  std::vector<Lanes> absent;  // The weight of the draws in which it is NaN.

  void add(const Lanes& weights, In draw, In means) {
    for (std::size_t element = 0; element < draw.size(); ++element) {
      const bool present = !std::isnan(draw[element]);
      const double factor = present ? draw[element] - means[element] : 1;
      Lanes& sum = present ? sums[element] : absent[element];
#pragma omp simd
      for (std::size_t lane = 0; lane < lanes; ++lane) {
        sum[lane] += factor * weights[lane];
      }
    }
  }
};

Simulations simulate_lanes(const Population& population, const Table& draws, In means, Random random) {
  const std::vector<Death>& deaths = population.deaths;
  const std::size_t first = deaths.size() - draws.rows();
  Simulations simulations{.sums = std::vector<Lanes>(draws.width), .absent = std::vector<Lanes>(draws.width)};

  // The deaths of no weight only shift log Z, by a sum of many small terms.
  double variance = population.forbidden.variance;
  double log_volume = population.forbidden.log_volume;
  for (std::size_t i = 0; i < first; ++i) {
    variance += std::pow(deaths[i].live_count, -2);
    log_volume -= 1.0 / deaths[i].live_count;
  }
  Lanes excess;  // Of the volume over its expectation, as a factor.
  excess.fill(1);
  for (std::size_t i = first; i < deaths.size(); ++i) {
    const double mean_step = 1.0 / deaths[i].live_count;
    const double height =
        std::exp(population.log_likelihood[deaths[i].row] - population.log_evidence + log_volume);
    const double regain = std::exp(mean_step);
    Lanes weights;
    for (std::size_t lane = 0; lane < lanes; ++lane) {
      const double lost = i + 1 == deaths.size() ? 1 : share_lost(mean_step * standard_exponential(random));
      weights[lane] = height * excess[lane] * lost;
      simulations.total[lane] += weights[lane];
      excess[lane] *= (1 - lost) * regain;
    }
    log_volume -= mean_step;
    simulations.add(weights, draws.row(i - first), means);
  }
  for (std::size_t lane = 0; lane < lanes; ++lane) {
    simulations.log_evidence[lane] =
        std::log(simulations.total[lane]) + std::sqrt(variance) * standard_normal(random);
  }
  return simulations;
}

}  // namespace

Quadrature integrate(const Population& population) {
  const std::vector<Death>& deaths = population.deaths;
  const auto level = [&](std::size_t death) { return population.log_likelihood[deaths[death].row]; };
  const double highest = level(deaths.size() - 1);
  Quadrature quadrature;
  double log_volume = population.forbidden.log_volume;
  // Tied points share their volume equally, and the highest take all that is left.
  for (std::size_t first = 0, end = 0; first < deaths.size(); first = end) {
    const double before = log_volume;
    for (; end < deaths.size() && level(end) == level(first); ++end) {
      log_volume -= 1.0 / deaths[end].live_count;
      quadrature.log_volumes.push_back(log_volume);
    }
    const double share = end == deaths.size() ? 1 : -std::expm1(log_volume - before);
    const double log_weight =
        (level(first) - highest) + before + std::log(share / static_cast<double>(end - first));
    quadrature.weights.resize(end, log_weight);
  }
  quadrature.log_evidence = highest + normalize_log_weights(quadrature.weights);
  return quadrature;
}

ShrinkageErrors simulate_shrinkage(const Population& population, const Table& draws, In means,
                                   std::uint64_t seed, Workers& workers) {
  std::vector<Simulations> groups(lane_groups);
  workers.for_each(lane_groups, [&](std::size_t group) {
    groups[group] = simulate_lanes(population, draws, means, stream(seed, "shrinkage", group));
  });
  RunningMoments evidence;
  std::vector<RunningMoments> elements(draws.width);
  for (const Simulations& group : groups) {
    for (std::size_t lane = 0; lane < lanes; ++lane) {
      evidence.add(group.log_evidence[lane]);
      for (std::size_t element = 0; element < draws.width; ++element) {
        elements[element].add(group.sums[element][lane] / (group.total[lane] - group.absent[element][lane]));
      }
    }
  }
  ShrinkageErrors errors{.log_evidence = std::sqrt(evidence.variance())};
  for (const RunningMoments& element : elements) {
    errors.means.push_back(std::sqrt(element.variance()));
  }
  return errors;
}

}  // namespace reckon::nested
