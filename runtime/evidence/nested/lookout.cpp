#include "runtime/evidence/nested/lookout.h"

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

Landmark landmark_at(const Population& population, std::uint32_t row) {
  const In point = population.cube.row(row);
  return {{point.begin(), point.end()}, population.log_likelihood[row]};
}

Ellipsoid around_peak(const Population& population, const Ellipsoid& model, In peak) {
  const double log_volume =
      population.log_volume + std::log(peak_shares / static_cast<double>(population.live.size()));
  const double factor = std::exp((log_volume - model.log_volume()) / static_cast<double>(peak.size()));
  return {model.frame.moved(peak, factor), model.radius};
}

}  // namespace

void Lookout::add_scouts(const Harvest& draws) {
  for (std::size_t i = 0; i < draws.densities.size(); ++i) {
    const In point = draws.points.row(i);
    scouts_.push_back({{point.begin(), point.end()}, draws.densities[i].likelihood});
  }
}

// Scouts above the level but outside the ellipsoids, then the recently dead that lie farther out than the
// shrinkage since their deaths can explain.
std::vector<Landmark> Lookout::take_strays(const Population& population,
                                           const std::vector<Ellipsoid>& ellipsoids) {
  std::vector<Landmark> strays;
  std::erase_if(scouts_, [&](const Landmark& scout) {
    if (scout.log_likelihood <= population.level) {
      return true;
    }
    const bool stray = strays.size() < most_climbs && least_reach(ellipsoids, scout.point) > 1.2;
    strays.insert(strays.end(), stray ? 1 : 0, scout);
    return stray;
  });
  double age = 0;  // In log volume.
  for (auto death = population.deaths.rbegin(); death != population.deaths.rend() && age < 1; ++death) {
    age += 1.0 / death->live_count;
    if (strays.size() < most_climbs &&
        least_reach(ellipsoids, population.cube.row(death->row)) > 2 * std::exp(2 * age)) {
      strays.push_back(landmark_at(population, death->row));
    }
  }
  return strays;
}

void Lookout::complete(const Population& population, const Climb& climb, std::vector<Ellipsoid>& ellipsoids) {
  const std::size_t dimension = population.cube.width;
  const auto cover = [&](const Landmark& peak) {
    const Ellipsoid& closest = nearest(ellipsoids, peak.point);
    const bool needed = peak.log_likelihood > population.level && closest.reach(peak.point) > 0.8;
    if (needed) {
      ellipsoids.push_back(around_peak(population, closest, peak.point));
    }
    return needed;
  };
  std::erase_if(peaks_, [&](const Landmark& peak) { return peak.log_likelihood <= population.level; });
  std::ranges::for_each(peaks_, cover);
  for (const Landmark& stray : take_strays(population, ellipsoids)) {
    const Frame frame = around_peak(population, nearest(ellipsoids, stray.point), stray.point).frame;
    const Landmark peak = climb(stray, frame, 40 * dimension);
    if (peaks_.size() < most_peaks && cover(peak)) {
      peaks_.push_back(peak);
    }
    summit_ = peak.log_likelihood > summit_.log_likelihood ? peak : summit_;
  }
  if (population.log_likelihood[population.live.front()] > summit_.log_likelihood) {
    summit_ = landmark_at(population, population.live.front());
  }
  summit_ = climb(summit_, nearest(ellipsoids, summit_.point).frame, 15 * dimension);
}

bool Lookout::trusts(const std::vector<Ellipsoid>& ellipsoids) const {
  return summit_.point.empty() || least_reach(ellipsoids, summit_.point) < 1.3;
}

}  // namespace reckon::nested
