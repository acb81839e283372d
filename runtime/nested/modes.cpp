#include "runtime/nested/modes.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "runtime/nested/bisect.h"
#include "runtime/support/streams.h"

namespace reckon::nested {
namespace {

constexpr double sample_size = 1200;
// The thinnest part of the posterior is left out, since tails would join modes that are well apart.
constexpr double outskirts = 0.01;
constexpr double valley_depth = 2;  // In log likelihood.
constexpr double deep_overlap = 0.6;
constexpr std::size_t neighbours_tried = 4;

std::vector<Ellipsoid> enclose_posterior(const Population& population, const Quadrature& quadrature) {
  Rows sample;
  double mass = 0;
  double next = outskirts;
  double log_volume = population.forbidden.log_volume;
  for (std::size_t i = 0; i < quadrature.weights.size(); ++i) {
    mass += quadrature.weights[i];
    log_volume = mass < 0.5 ? quadrature.log_volumes[i] : log_volume;
    if (mass > next) {
      sample.push_back(population.deaths[i].row);
      next += std::ceil((mass - next) * sample_size) / sample_size;
    }
  }
  return enclose(population.cube, sample, {.log_volume = log_volume, .gain = 0.95});
}

// The gap between two centres, as a share of what the ellipsoids cover along it.
double separation(const Ellipsoid& a, const Ellipsoid& b) {
  return 1 / (1 / std::sqrt(a.reach(b.whitening.centre())) + 1 / std::sqrt(b.reach(a.whitening.centre())));
}

class ModeJoiner {
 public:
  ModeJoiner(const Model& model, const Population& population, Findings& tally)
      : population_(population), density_(model), tally_(tally) {}

  // For each ellipsoid, the number of one ellipsoid that stands for its whole mode.
  std::vector<std::size_t> label(const std::vector<Ellipsoid>& ellipsoids) {
    std::vector<std::size_t> labels(ellipsoids.size());
    std::iota(labels.begin(), labels.end(), 0);
    for (std::size_t i = 0; i < ellipsoids.size(); ++i) {
      std::vector<std::pair<double, std::size_t>> others;
      for (std::size_t j = 0; j < ellipsoids.size(); ++j) {
        others.emplace_back(separation(ellipsoids[i], ellipsoids[j]), j);
      }
      std::ranges::sort(others);
      std::size_t tried = 0;
      for (const auto& [gap, j] : others) {
        if (labels[i] != labels[j] &&
            (gap < deep_overlap || (tried++ < neighbours_tried && bridged(ellipsoids[i], ellipsoids[j])))) {
          std::ranges::replace(labels, std::size_t{labels[j]}, std::size_t{labels[i]});
        }
      }
    }
    return labels;
  }

 private:
  [[nodiscard]] std::uint32_t closest(const Ellipsoid& among, In target) const {
    return std::ranges::min(
        among.members, {}, [&](std::uint32_t row) { return squared_gap(population_.cube.row(row), target); });
  }

  bool bridged(const Ellipsoid& a, const Ellipsoid& b) {
    const Table& cube = population_.cube;
    const std::uint32_t to = closest(b, cube.row(closest(a, b.whitening.centre())));
    const std::uint32_t from = closest(a, cube.row(to));
    const double floor =
        std::min(population_.log_likelihood[from], population_.log_likelihood[to]) - valley_depth;
    return bridged(cube.row(from), cube.row(to), floor, 3);
  }

  // Whether a path stays above the floor, at its middle and so on for `halvings`. To follow a curved ridge,
  // the middle may climb sideways.
  bool bridged(In from, In to, double floor, int halvings) {
    const std::size_t size = from.size();
    std::vector<double> middle(size);
    std::ranges::transform(from, to, middle.begin(), [](double a, double b) { return (a + b) / 2; });
    double height = density_(middle, tally_).likelihood;
    for (std::size_t step = 0; step < 30 * (size - 1) && height < floor; ++step) {
      std::vector<double> trial = sidestep(middle, from, to);
      if (const double trial_height = density_(trial, tally_).likelihood; trial_height > height) {
        middle.swap(trial);
        height = trial_height;
      }
    }
    return height >= floor && (halvings == 1 || (bridged(from, middle, floor, halvings - 1) &&
                                                 bridged(middle, to, floor, halvings - 1)));
  }

  std::vector<double> sidestep(In point, In from, In to) {
    std::vector<double> trial(point.size());
    fill_standard_normal(random_, trial);
    const double squared_length = squared_gap(from, to);
    double lengthways = 0;
    for (std::size_t i = 0; i < trial.size(); ++i) {
      lengthways += trial[i] * (to[i] - from[i]) / squared_length;
    }
    const double reach = std::sqrt(squared_length / static_cast<double>(trial.size())) *
                         std::exp(-1.5 - 3 * random_.uniform());
    for (std::size_t i = 0; i < trial.size(); ++i) {
      trial[i] =
          std::clamp(point[i] + reach * (trial[i] - lengthways * (to[i] - from[i])), 0x1p-53, 1 - 0x1p-53);
    }
    return trial;
  }

  const Population& population_;
  CubeDensity density_;
  Findings& tally_;
  Random random_ = stream(0, "bridges");
};

// Means are over the draws in which an element is present.
struct ModeSums {
  double mass = 0;
  std::vector<double> sums;
  std::vector<double> weights;

  void add(In draw, double weight) {
    mass += weight;
    sums.resize(draw.size());
    weights.resize(draw.size());
    for (std::size_t i = 0; i < draw.size(); ++i) {
      if (!std::isnan(draw[i])) {
        sums[i] += weight * draw[i];
        weights[i] += weight;
      }
    }
  }
};

}  // namespace

std::vector<Mode> find_modes(const Model& model, const Population& population, const Quadrature& quadrature,
                             const Table& draws, Findings& tally) {
  const std::vector<Ellipsoid> ellipsoids = enclose_posterior(population, quadrature);
  const std::vector<std::size_t> labels = ModeJoiner(model, population, tally).label(ellipsoids);
  std::vector<ModeSums> groups(ellipsoids.size());
  const std::size_t first = population.deaths.size() - draws.rows();
  for (std::size_t i = first; i < population.deaths.size(); ++i) {
    const Ellipsoid& home = nearest(ellipsoids, population.cube.row(population.deaths[i].row));
    groups[labels[&home - ellipsoids.data()]].add(draws.row(i - first), quadrature.weights[i]);
  }
  std::vector<Mode> modes;
  for (ModeSums& group : groups) {
    if (group.mass > 0) {
      std::ranges::transform(group.sums, group.weights, group.sums.begin(), std::divides());
      modes.push_back({group.mass, quadrature.log_evidence + std::log(group.mass), std::move(group.sums)});
    }
  }
  std::ranges::sort(modes, std::greater(), &Mode::mass);
  return modes;
}

}  // namespace reckon::nested
