#include "runtime/search/broad_bases.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <optional>

#include "runtime/support/numerics/pack.h"
#include "runtime/support/streams.h"

namespace reckon::search {
namespace {

constexpr int most_doublings = 28;
constexpr double least_rise = 0.7;  // In log mass, from the dip between the peak and its base.
constexpr double log_negligible_base = 10;
constexpr std::size_t most_bases = 6;

struct Stretch {
  double factor = 1;
  double log_gain = 0;  // Of mass, over the peak's own.
};

// The mass at each scale is about the density there times the volume. A base shows as a second maximum of
// that.
std::optional<Stretch> second_maximum(const Target& target, In centre,
                                      const std::vector<std::vector<double>>& steps, double dimension) {
  const auto log_mass_at = [&](double factor) {
    std::vector<double> heights;
    for (const std::vector<double>& step : steps) {
      heights.push_back(log_add(target.log_density(along(centre, factor, step)),
                                target.log_density(along(centre, -factor, step))));
    }
    std::ranges::sort(heights);
    return heights[heights.size() / 2] + dimension * std::log(factor);
  };
  const double own = log_mass_at(1);
  const double least_factor = dimension < 4 ? 8 : 4;
  std::optional<Stretch> best;
  double dip = 0;
  for (int doubling = 1; doubling <= most_doublings && own > log_zero; ++doubling) {
    const double factor = std::ldexp(1, doubling);
    const double gain = log_mass_at(factor) - own;
    if (factor >= least_factor && gain > dip + least_rise && (!best || gain > best->log_gain)) {
      best = {factor, gain};
    }
    dip = std::min(dip, gain);
    if (gain < -log_negligible_base - dimension * (most_doublings - doubling) * std::numbers::ln2) {
      break;
    }
  }
  // A mass that is still growing at the end is that of an improper posterior.
  const bool is_base = best && best->log_gain > -log_negligible_base - dimension &&
                       best->factor < std::ldexp(1, most_doublings);
  return is_base ? best : std::nullopt;
}

// Steps to typical points of the whitening's normal.
std::vector<std::vector<double>> typical_steps(const Whitening& whitening, std::uint64_t seed) {
  Random random = stream(seed, "broad bases");
  std::vector steps(3, std::vector<double>(whitening.dimension()));
  for (std::vector<double>& step : steps) {
    std::ranges::generate(step, [&] { return random() % 2 == 0 ? 1 : -1; });
    whitening.stretch(step, step);
  }
  return steps;
}

}  // namespace

std::vector<Basin> find_broad_bases(const Target& target, const Basin& basin) {
  const Whitening& whitening = basin.shape.whitening;
  const In centre = whitening.centre();
  const std::size_t dimension = whitening.dimension();
  std::vector<Basin> bases;
  const auto add = [&](const Whitening& wider, Stretch stretch) {
    const PeakShape shape{
        .kind = PeakShape::Kind::irregular, .detail = basin.shape.detail, .whitening = wider};
    bases.push_back({.peak = basin.peak, .shape = shape, .log_mass = basin.log_mass + stretch.log_gain});
  };
  if (const auto stretch =
          second_maximum(target, centre, typical_steps(whitening, target.task().options.seed),
                         static_cast<double>(dimension))) {
    add(whitening.moved(centre, stretch->factor), *stretch);
  }
  for (std::size_t i = 0; i < dimension && dimension > 1 && bases.size() < most_bases; ++i) {
    std::vector<double> step(dimension);
    step[i] = std::max(1.0, std::abs(centre[i]));
    step[i] /= std::sqrt(whitening.squared_distance(along(centre, 1, step)));
    if (const auto stretch = second_maximum(target, centre, {step}, 1)) {
      std::vector<double> covariance = whitening.covariance();
      covariance[i * dimension + i] += std::pow(stretch->factor * step[i], 2);
      if (const std::optional<Whitening> wider = Whitening::from_covariance(centre, covariance)) {
        add(*wider, *stretch);
      }
    }
  }
  return bases;
}

}  // namespace reckon::search
