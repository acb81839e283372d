#include "runtime/direct/student_mixture.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "runtime/diagnostics/summary.h"
#include "runtime/direct/peaks.h"
#include "runtime/direct/terrain.h"
#include "runtime/log_sums.h"
#include "runtime/streams.h"

namespace reckon::direct {
namespace {

using Component = StudentMixture::Component;

constexpr std::size_t most_components = 64;
constexpr std::size_t thorough_dimension = 6;  // Up to here, a wide search for peaks is cheap.
constexpr int adaptations = 8;
constexpr double log_negligible_share = -18;

// Empty if the highest peak is no peak at all; `fault` then says why.
std::vector<Component> components_at_peaks(const Target& target, Terrain& fault) {
  const bool thorough = target.dimension() <= thorough_dimension;
  std::vector<Peak> peaks =
      find_peaks(target, thorough ? PeakSearch{.candidates = 20'000, .starts = 256} : PeakSearch{});
  std::vector<Component> components;
  std::vector<double> log_masses;
  for (Peak& peak : peaks) {
    const bool known = std::ranges::any_of(components, [&](const Component& component) {
      return component.frame.squared_distance(peak.position) < 4;
    });
    if (known || components.size() == most_components || peak.log_density < peaks[0].log_density - 60) {
      continue;
    }
    const Terrain terrain = survey(target, Scale::unconstrained, peak, target.dimension() <= 1000);
    if (terrain.kind <= Terrain::Kind::irregular) {
      components.push_back({terrain.frame});
      log_masses.push_back(peak.log_density + terrain.frame.log_determinant());
    } else if (components.empty()) {
      fault = terrain;
      return {};
    }
  }
  const double heaviest = std::ranges::max(log_masses);
  for (std::size_t i = 0; i < components.size(); ++i) {
    components[i].share =
        log_masses[i] - heaviest < log_negligible_share ? 0 : std::exp(log_masses[i] - heaviest);
  }
  std::erase_if(components, [](const Component& component) { return component.share == 0; });
  return components;
}

[[noreturn]] void refuse_peakless(const Target& target, const Terrain& fault) {
  const std::string& name = target.name(fault.coordinate);
  if (fault.kind == Terrain::Kind::level) {
    throw RunError(fmt::format(
        "the posterior is improper: its density does not fall along {0}\nGive {0} a proper prior.", name));
  }
  throw NoPeak(fmt::format(
      "--method {} builds on the posterior's peak, but the density is unbounded as {} goes to the "
      "edge of its range\nUse --method auto, or --method nested for the evidence.",
      target.task().options.method, name));
}

Pilot fly_pilot(const Target& target, const StudentMixture& mixture, int round) {
  constexpr std::size_t parts = 16;
  const std::size_t dimension = target.dimension();
  const std::size_t each = 100 + 3 * dimension + 25 * mixture.components().size();
  Pilot pilot{.points = {dimension, std::vector<double>(parts * each * dimension)},
              .weights = std::vector<double>(parts * each)};
  target.task().workers.for_each(parts, [&](std::size_t part) {
    Random random = stream(target.task().options.seed, "pilot", part, round);
    for (std::size_t i = part * each; i < (part + 1) * each; ++i) {
      target.task().monitor.throw_if_interrupted();
      const Out point = Out(pilot.points.cells).subspan(i * dimension, dimension);
      mixture.draw(random, point);
      pilot.weights[i] = target.log_density(point) - mixture.log_density(point);
    }
  });
  if (std::ranges::max(pilot.weights) == log_zero) {
    throw RunError("the density is zero all around its peak; use --method nested");
  }
  pilot.log_evidence = normalize_log_weights(pilot.weights) - std::log(parts * each);
  return pilot;
}

// One step of EM, taken only as far as the weights can be trusted to estimate a covariance.
Component adapt_component(const StudentMixture& mixture, std::size_t index, const Pilot& pilot,
                          In log_densities) {
  const Component& old = mixture.components()[index];
  const auto dimension = static_cast<double>(old.frame.dimension());
  Scatter scatter(old.frame.centre());
  std::vector<double> weights(pilot.weights.size());
  double share = 0;
  for (std::size_t i = 0; i < weights.size(); ++i) {
    const In point = pilot.points.row(i);
    weights[i] = pilot.weights[i] * std::exp(mixture.log_part(index, point) - log_densities[i]);
    share += weights[i];
    scatter.add(point, weights[i] * (mixture.degrees() + dimension) /
                           (mixture.degrees() + old.frame.squared_distance(point)));
  }
  if (!(share > 0)) {
    return old;
  }
  const double ess = weight_ess(weights);
  const double trust = ess / (ess + dimension * (dimension + 2) / 2);
  const auto blend = [&](In from, In to) { return along(from, trust, along(to, -1, from)); };
  const auto frame = Frame::from_covariance(blend(old.frame.centre(), scatter.mean()),
                                            blend(old.frame.covariance(), scatter.covariance()));
  return {frame.value_or(old.frame), std::lerp(old.share, share, 0.8)};
}

StudentMixture adapt(const Target& target, const StudentMixture& mixture, const Pilot& pilot) {
  std::vector<double> log_densities(pilot.weights.size());
  for (std::size_t i = 0; i < log_densities.size(); ++i) {
    log_densities[i] = mixture.log_density(pilot.points.row(i));
  }
  std::vector<Component> components(mixture.components().size());
  target.task().workers.for_each(components.size(), [&](std::size_t index) {
    components[index] = adapt_component(mixture, index, pilot, log_densities);
  });
  return {std::move(components), mixture.degrees()};
}

std::optional<FittedMixture> fit_in_place(const Target& target, Terrain& fault) {
  std::vector<Component> components = components_at_peaks(target, fault);
  if (components.empty()) {
    return std::nullopt;
  }
  // All coordinates share one stretch, so few degrees of freedom waste draws in many dimensions.
  StudentMixture mixture(std::move(components), 4 + static_cast<double>(target.dimension()) / 4);
  Pilot pilot = fly_pilot(target, mixture, 0);
  std::vector<double> evidences = {pilot.log_evidence};
  const auto still_growing = [&] { return evidences.back() - evidences[evidences.size() - 4] > 1; };
  for (int round = 1; round <= 2 * adaptations && !target.task().monitor.interrupted(); ++round) {
    mixture = adapt(target, mixture, pilot);
    pilot = fly_pilot(target, mixture, round);
    evidences.push_back(pilot.log_evidence);
    if (round >= adaptations && !still_growing()) {
      break;
    }
    if (round == adaptations && !target.task().model.improper.empty()) {
      throw RunError(fmt::format(
          "the posterior seems improper: its mass keeps growing along a ridge\nGive {} a proper prior.",
          fmt::join(target.task().model.improper, " and ")));
    }
  }
  return FittedMixture{std::move(mixture), std::move(pilot)};
}

}  // namespace

StudentMixture::StudentMixture(std::vector<Component> components, double degrees)
    : components_(std::move(components)), degrees_(degrees) {
  const auto dimension = static_cast<double>(components_[0].frame.dimension());
  const double log_constant = std::lgamma((degrees + dimension) / 2) - std::lgamma(degrees / 2) -
                              dimension / 2 * std::log(degrees * std::numbers::pi);
  double total = 0;
  for (const Component& component : components_) {
    total += component.share;
  }
  for (Component& component : components_) {
    component.share /= total;
    log_heights_.push_back(std::log(component.share) + log_constant - component.frame.log_determinant());
  }
}

void StudentMixture::draw(Random& random, Out point) const {
  const Component* chosen = components_.data();
  for (double left = random.uniform() - chosen->share; left > 0 && chosen != &components_.back();
       left -= chosen->share) {
    ++chosen;
  }
  fill_standard_normal(random, point);
  const double shape = degrees_ / 2;
  const double gamma = standard_gamma(random, shape + 1) * std::pow(random.uniform(), 1 / shape);
  const double stretch = std::sqrt(shape / gamma);
  for (double& coordinate : point) {
    coordinate *= stretch;
  }
  chosen->frame.colour(point, point);
}

double StudentMixture::log_part(std::size_t component, In point) const {
  const double power = (degrees_ + static_cast<double>(point.size())) / 2;
  return log_heights_[component] -
         power * std::log1p(components_[component].frame.squared_distance(point) / degrees_);
}

double StudentMixture::log_density(In point) const {
  double total = log_zero;
  for (std::size_t component = 0; component < components_.size(); ++component) {
    total = log_add(total, log_part(component, point));
  }
  return total;
}

FittedMixture fit_mixture(Target& target) {
  const auto efficiency = [](const std::optional<FittedMixture>& fitted) {
    return fitted ? weight_ess(fitted->pilot.weights) / static_cast<double>(fitted->pilot.weights.size()) : 0;
  };
  Terrain fault;
  std::optional<FittedMixture> best = fit_in_place(target, fault);
  if (efficiency(best) < 0.3 && target.swap_coordinates()) {
    std::optional<FittedMixture> other = fit_in_place(target, fault);
    if (efficiency(other) > efficiency(best)) {
      return std::move(*other);
    }
    target.swap_coordinates();
  }
  if (!best) {
    refuse_peakless(target, fault);
  }
  return std::move(*best);
}

}  // namespace reckon::direct
