#include "runtime/search/basin.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <utility>

namespace reckon::search {
namespace {

using Detail = PeakShape::Detail;

constexpr std::size_t most_origins = 16;
constexpr std::size_t neighbours_compared = 3;
constexpr double shallowest_valley = 0.01;  // In log density.

class BasinMerger {
 public:
  BasinMerger(const Target& target, const PeakMeasurement& measurement)
      : target_(target), measurement_(measurement), dimension_(target.dimension()) {}

  // Of two equal peaks the one that is already measured comes first, and takes in the other.
  std::vector<Basin> merge(std::vector<Basin> basins) {
    std::ranges::sort(basins, std::greater(), [](const Basin& basin) {
      return std::pair(basin.peak.log_density, basin.shape.is_measured());
    });
    for (Basin& basin : basins) {
      if (Basin* home = home_of(basin.peak)) {
        absorb(basin, *home);
        continue;
      }
      if (basin.log_mass == log_zero) {
        measure(basin, measurement_.measures_lone_peak && deserves_measuring(basin));
      }
      distinct_.push_back(std::move(basin));
    }
    const bool has_rivals = std::ranges::count_if(distinct_, &Basin::is_mode) > 1;
    for (Basin& basin : distinct_) {
      const bool is_due = measurement_.measures_lone_peak || (has_rivals && can_find_hessian());
      if (is_due && !basin.shape.is_measured() && deserves_measuring(basin)) {
        measure(basin, true);
      }
    }
    return std::move(distinct_);
  }

 private:
  [[nodiscard]] bool can_find_hessian() const { return dimension_ <= measurement_.largest_hessian; }

  // A peak can make up for its height by its width, but hardly by more than a factor of 1e8 on each axis.
  [[nodiscard]] bool deserves_measuring(const Basin& basin) const {
    if (distinct_.empty() || &basin == distinct_.data()) {
      return true;
    }
    const std::size_t most_measured = dimension_ <= 8 ? 128 : dimension_ <= 200 ? 24 : 4;
    const auto is_measured = [](const Basin& other) { return other.shape.is_measured(); };
    const auto highest = std::ranges::find_if(distinct_, &Basin::is_mode);
    const double depth = highest == distinct_.end() ? 0 : highest->peak.log_density - basin.peak.log_density;
    return basin.peak.converged && depth < 40 + 18 * static_cast<double>(dimension_) &&
           std::cmp_less(std::ranges::count_if(distinct_, is_measured), most_measured);
  }

  void measure(Basin& basin, bool closely) const {
    const Detail detail = !closely ? Detail::edges : can_find_hessian() ? Detail::hessian : Detail::axes;
    basin.shape = measure_peak(target_, measurement_.scale, basin.peak, detail);
    const double height = measurement_.scale == Scale::unconstrained
                              ? basin.peak.log_density
                              : target_.log_density(basin.peak.position);
    const double log_volume = basin.shape.whitening.log_determinant() +
                              static_cast<double>(dimension_) * std::log(2 * std::numbers::pi) / 2;
    basin.log_mass = height + (closely ? log_volume : 0);
  }

  Basin* home_of(const Peak& peak) {
    std::vector<std::pair<double, Basin*>> neighbours;
    for (Basin& basin : distinct_) {
      const double distance = basin.shape.whitening.squared_distance(peak.position);
      if (basin.shape.is_measured() && basin.shape.is_peak() && distance < 1) {
        return &basin;
      }
      neighbours.emplace_back(std::isnan(distance) ? -log_zero : distance, &basin);
    }
    std::ranges::sort(neighbours);
    neighbours.resize(std::min(neighbours.size(), neighbours_compared));
    for (const auto& [distance, basin] : neighbours) {
      // The neck of a funnel takes no mode to itself.
      if ((basin->is_mode() || !peak.converged) && !has_valley(peak, basin->peak.position)) {
        return basin;
      }
    }
    return nullptr;
  }

  [[nodiscard]] bool has_valley(const Peak& from, In to) const {
    const std::vector<double> gap = along(to, -1, from.position);
    const double floor = from.log_density - shallowest_valley - 1e-12 * std::abs(from.log_density);
    return std::ranges::any_of(std::array{0.47, 0.12, 0.83, 0.02}, [&](double share) {
      return target_.log_density(along(from.position, share, gap), measurement_.scale) < floor;
    });
  }

  static void absorb(Basin& basin, Basin& home) {
    home.arrivals += basin.arrivals;
    for (Candidate& origin : basin.origins) {
      if (home.origins.size() < most_origins) {
        home.origins.push_back(std::move(origin));
      }
    }
  }

  const Target& target_;
  const PeakMeasurement& measurement_;
  std::size_t dimension_;
  std::vector<Basin> distinct_;
};

}  // namespace

void merge_basins(const Target& target, const PeakMeasurement& measurement, std::vector<Basin>& basins) {
  basins = BasinMerger(target, measurement).merge(std::move(basins));
}

}  // namespace reckon::search
