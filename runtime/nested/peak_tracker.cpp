#include "runtime/nested/peak_tracker.h"

#include <algorithm>
#include <cmath>

namespace reckon::nested {
namespace {

constexpr std::size_t most_peaks = 50;
constexpr std::size_t most_climbs = 4;  // At one time.
// The volume kept around a peak, in live points' shares. With more than that it would hardly be without one.
constexpr double peak_shares = 12;

double least_reach(const std::vector<Ellipsoid>& ellipsoids, In point) {
  return nearest(ellipsoids, point).reach(point);
}

CubePoint cube_point_at(const Population& population, std::uint32_t row) {
  const In point = population.cube.row(row);
  return {{point.begin(), point.end()}, population.log_likelihood[row]};
}

Ellipsoid around_peak(const Population& population, const Ellipsoid& model, In peak) {
  const double log_volume =
      population.log_volume + std::log(peak_shares / static_cast<double>(population.live.size()));
  const double factor = std::exp((log_volume - model.log_volume()) / static_cast<double>(peak.size()));
  return {model.whitening.moved(peak, factor), model.radius};
}

}  // namespace

void PeakTracker::add_spare_draws(const Findings& draws) {
  for (std::size_t i = 0; i < draws.densities.size(); ++i) {
    const In point = draws.points.row(i);
    spares_.push_back({{point.begin(), point.end()}, draws.densities[i].likelihood});
  }
}

// Spare draws above the level but outside the ellipsoids, then the recently dead that lie farther out than
// the shrinkage since their deaths can explain.
std::vector<CubePoint> PeakTracker::take_strays(const Population& population,
                                                const std::vector<Ellipsoid>& ellipsoids) {
  std::vector<CubePoint> strays;
  std::erase_if(spares_, [&](const CubePoint& spare) {
    if (spare.log_likelihood <= population.level) {
      return true;
    }
    const bool stray = strays.size() < most_climbs && least_reach(ellipsoids, spare.point) > 1.2;
    strays.insert(strays.end(), stray ? 1 : 0, spare);
    return stray;
  });
  double age = 0;  // In log volume.
  for (auto death = population.deaths.rbegin(); death != population.deaths.rend() && age < 1; ++death) {
    age += 1.0 / death->live_count;
    if (strays.size() < most_climbs &&
        least_reach(ellipsoids, population.cube.row(death->row)) > 2 * std::exp(2 * age)) {
      strays.push_back(cube_point_at(population, death->row));
    }
  }
  return strays;
}

void PeakTracker::complete(const Population& population, const Climb& climb,
                           std::vector<Ellipsoid>& ellipsoids) {
  const std::size_t dimension = population.cube.width;
  const auto cover = [&](const CubePoint& peak) {
    const Ellipsoid& closest = nearest(ellipsoids, peak.point);
    const bool needed = peak.log_likelihood > population.level && closest.reach(peak.point) > 0.8;
    if (needed) {
      ellipsoids.push_back(around_peak(population, closest, peak.point));
    }
    return needed;
  };
  std::erase_if(peaks_, [&](const CubePoint& peak) { return peak.log_likelihood <= population.level; });
  std::ranges::for_each(peaks_, cover);
  for (const CubePoint& stray : take_strays(population, ellipsoids)) {
    const Whitening whitening =
        around_peak(population, nearest(ellipsoids, stray.point), stray.point).whitening;
    const CubePoint peak = climb(stray, whitening, 40 * dimension);
    if (peaks_.size() < most_peaks && cover(peak)) {
      peaks_.push_back(peak);
    }
    highest_ = peak.log_likelihood > highest_.log_likelihood ? peak : highest_;
  }
  if (population.log_likelihood[population.live.front()] > highest_.log_likelihood) {
    highest_ = cube_point_at(population, population.live.front());
  }
  highest_ = climb(highest_, nearest(ellipsoids, highest_.point).whitening, 15 * dimension);
}

bool PeakTracker::trusts(const std::vector<Ellipsoid>& ellipsoids) const {
  return highest_.point.empty() || least_reach(ellipsoids, highest_.point) < 1.3;
}

}  // namespace reckon::nested
