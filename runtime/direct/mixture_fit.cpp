#include "runtime/direct/mixture_fit.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "runtime/diagnostics/summary.h"
#include "runtime/direct/prior_probe.h"
#include "runtime/search/broad_bases.h"
#include "runtime/search/modes.h"
#include "runtime/support/log_sums.h"
#include "runtime/support/streams.h"

namespace reckon::direct {
namespace {

using Component = StudentMixture::Component;

constexpr std::size_t most_components = 64;
constexpr std::size_t thorough_dimension = 6;  // Up to here, a wide search for peaks is cheap.
constexpr int adaptations = 8;
constexpr double log_negligible_share = -18;

search::Modes search_for_components(Target& target) {
  search::Effort effort = search::Effort::for_dimension(target.dimension());
  effort.largest_hessian = 1000;
  effort.measures_lone_peak = true;
  if (target.dimension() <= thorough_dimension) {
    effort.candidates = 20'000;
    effort.climbs = 256;
  }
  search::Modes modes = search::require_modes(target, effort);
  // The search gives bases to a lone peak only. A proposal loses little by a needless one, and much by a
  // missed one, such as the arm where a mixture's component is empty.
  constexpr std::ptrdiff_t most_with_bases = 6;
  std::vector<search::Basin> peaks;
  std::ranges::copy_if(modes.basins, std::back_inserter(peaks), [](const search::Basin& basin) {
    return basin.is_mode() && basin.arrivals > 0 && basin.shape.detail == search::PeakShape::Detail::hessian;
  });
  if (peaks.size() > 1 && std::ssize(peaks) <= most_with_bases) {
    for (const search::Basin& peak : peaks) {
      std::ranges::move(search::find_broad_bases(target, peak), std::back_inserter(modes.basins));
    }
  }
  return modes;
}

// Empty if the highest peak is no peak at all.
std::vector<Component> components_at_peaks(const search::Modes& modes) {
  if (!modes.basins[0].shape.is_peak()) {
    return {};
  }
  std::vector<const search::Basin*> basins;
  for (const search::Basin& basin : modes.basins) {
    if (basin.shape.is_peak() && basin.shape.is_measured()) {
      basins.push_back(&basin);
    }
  }
  std::ranges::sort(basins, std::greater(), &search::Basin::log_mass);
  std::vector<Component> components;
  for (const search::Basin* basin : basins) {
    const double log_share = basin->log_mass - basins[0]->log_mass;
    if (log_share > log_negligible_share && components.size() < most_components) {
      components.push_back({basin->shape.whitening, std::exp(log_share)});
    }
  }
  return components;
}

[[noreturn]] void refuse_peakless(const Target& target, const search::PeakShape& fault) {
  const std::string& name = target.name(fault.coordinate);
  if (fault.kind == search::PeakShape::Kind::level) {
    throw RunError(fmt::format(
        "the posterior is improper: its density does not fall along {0}\nGive {0} a proper prior.", name));
  }
  throw NoPeak(fmt::format(
      "--method {} builds on the posterior's peak, but the density is unbounded as {} goes to the "
      "edge of its range\nUse --method auto, or --method nested for the evidence.",
      target.task().options.method, name));
}

Pilot draw_pilot_sample(const Target& target, const StudentMixture& mixture, int round) {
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
  const auto dimension = static_cast<double>(old.whitening.dimension());
  Scatter scatter(old.whitening.centre());
  std::vector<double> weights(pilot.weights.size());
  double share = 0;
  for (std::size_t i = 0; i < weights.size(); ++i) {
    const In point = pilot.points.row(i);
    weights[i] = pilot.weights[i] * std::exp(mixture.log_part(index, point) - log_densities[i]);
    share += weights[i];
    scatter.add(point, weights[i] * (mixture.degrees() + dimension) /
                           (mixture.degrees() + old.whitening.squared_distance(point)));
  }
  if (!(share > 0)) {
    return old;
  }
  const double ess = weight_ess(weights);
  const double trust = ess / (ess + dimension * (dimension + 2) / 2);
  const auto blend = [&](In from, In to) { return along(from, trust, along(to, -1, from)); };
  const auto whitening = Whitening::from_covariance(blend(old.whitening.centre(), scatter.mean()),
                                                    blend(old.whitening.covariance(), scatter.covariance()));
  return {whitening.value_or(old.whitening), std::lerp(old.share, share, 0.8)};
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

// With a further component where draws from the prior find mass that the mixture's own would hardly ever
// reach.
std::optional<StudentMixture> with_missed_mass(const Target& target, const StudentMixture& mixture,
                                               double log_evidence) {
  constexpr double log_rare_weight = 6;
  constexpr double least_share = 1e-3;
  constexpr std::size_t most_points = 32;
  const MissedMass missed = probe_from_prior(target, [&](In position) {
    return target.log_density(position) - mixture.log_density(position) > log_evidence + log_rare_weight;
  });
  const double share = std::exp(missed.log_mass - log_evidence);
  if (!(share > least_share) || missed.positions.size() < 3) {
    return std::nullopt;
  }
  Scatter scatter(missed.positions[0], false);
  for (std::size_t i = 0; i < std::min(missed.positions.size(), most_points); ++i) {
    scatter.add(missed.positions[i]);
  }
  std::vector<Component> components = mixture.components();
  components.push_back(
      {Whitening::from_variances(scatter.mean(), scatter.variances()), std::clamp(share, 0.05, 1.0)});
  return StudentMixture(std::move(components), mixture.degrees());
}

// Absent if there is no peak; `fault` then says why.
std::optional<FittedMixture> fit_in_place(Target& target, search::PeakShape& fault) {
  const search::Modes modes = search_for_components(target);
  std::vector<Component> components = components_at_peaks(modes);
  if (components.empty()) {
    fault = modes.basins[0].shape;
    return std::nullopt;
  }
  const bool is_complete = modes.is_complete && components.size() < most_components;
  StudentMixture mixture(std::move(components), StudentMixture::usual_degrees(target.dimension()));
  Pilot pilot = draw_pilot_sample(target, mixture, 0);
  if (auto wider = with_missed_mass(target, mixture, pilot.log_evidence)) {
    mixture = std::move(*wider);
    pilot = draw_pilot_sample(target, mixture, 0);
  }
  std::vector<double> evidences = {pilot.log_evidence};
  const auto still_growing = [&] { return evidences.back() - evidences[evidences.size() - 4] > 1; };
  for (int round = 1; round <= 2 * adaptations && !target.task().monitor.interrupted(); ++round) {
    mixture = adapt(target, mixture, pilot);
    pilot = draw_pilot_sample(target, mixture, round);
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
  return FittedMixture{std::move(mixture), std::move(pilot), is_complete};
}

}  // namespace

FittedMixture fit_mixture(Target& target) {
  const auto efficiency = [](const std::optional<FittedMixture>& fitted) {
    return fitted ? weight_ess(fitted->pilot.weights) / static_cast<double>(fitted->pilot.weights.size()) : 0;
  };
  search::PeakShape fault;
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
