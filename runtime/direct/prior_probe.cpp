#include "runtime/direct/prior_probe.h"

#include <algorithm>
#include <cmath>

#include "runtime/support/streams.h"

namespace reckon::direct {

MissedMass probe_from_prior(const Target& target, const std::function<bool(In position)>& is_missed) {
  constexpr std::size_t draws = 4000;
  const Model& model = target.task().model;
  try {
    model.require_prior_draws();
  } catch (const std::exception&) {
    return {};
  }
  Random random = stream(target.task().options.seed, "probe from the prior");
  std::vector<double> values(model.value_count);
  std::vector<search::Peak> found;
  for (std::size_t draw = 0; draw < draws && !target.task().monitor.interrupted(); ++draw) {
    model.draw_prior(random, values);
    const LogDensity density = model.density(values);
    std::vector<double> position = target.position_of(values);
    if (std::isfinite(density.prior + density.likelihood) && is_missed(position)) {
      found.push_back({std::move(position), density.likelihood - std::log(draws)});
    }
  }
  std::ranges::sort(found, std::greater(), &search::Peak::log_density);
  MissedMass missed;
  for (search::Peak& point : found) {
    missed.log_mass = log_add(missed.log_mass, point.log_density);
    missed.positions.push_back(std::move(point.position));
  }
  return missed;
}

}  // namespace reckon::direct
