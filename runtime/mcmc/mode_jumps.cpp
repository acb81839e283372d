#include "runtime/mcmc/mode_jumps.h"

#include <cmath>

#include "runtime/streams.h"

namespace reckon {

ModeJumps::ModeJumps(const search::KnownModes& known)
    : target_(known.target()),
      mixture_(known.mixture()),
      position_(target_.dimension()),
      candidate_(target_.dimension()) {}

// The point that lies in another mode as this one lies in its own (Pompe, Holmes and Latuszynski 2020).
double ModeJumps::propose_matching_point(Random& random) {
  const auto& components = mixture_.components();
  // Half of the choices are uniform, in case a mass is far off.
  const auto log_chance = [&](std::size_t k) {
    return std::log(components[k].share + 1 / static_cast<double>(components.size()));
  };
  const std::size_t from = mixture_.draw_component_given(position_, random);
  const std::size_t to =
      random() % 2 == 0 ? mixture_.draw_component(random) : uniform_index(random, components.size());
  if (from == to) {
    return log_zero;
  }
  components[from].frame.whiten(position_, candidate_);
  components[to].frame.colour(candidate_, candidate_);
  return mixture_.log_responsibility(to, candidate_) - mixture_.log_responsibility(from, position_) +
         log_chance(from) - log_chance(to) + components[to].frame.log_determinant() -
         components[from].frame.log_determinant();
}

double ModeJumps::propose_fresh_point(Random& random) {
  mixture_.draw(random, candidate_);
  return mixture_.log_density(position_) - mixture_.log_density(candidate_);
}

void ModeJumps::move(Walker& walker, const Pace& pace) {
  constexpr int attempts = 5;
  // A tempered sum over discrete parameters is not the sum of the tempered terms.
  if (pace.beta != 1 && target_.sums_out()) {
    return;
  }
  const auto log_density = [&](In position) {
    ++walker.counts.gradient;
    const LogDensity density = target_.parts(position);
    return density.prior + pace.beta * density.likelihood + density.jacobian;
  };
  target_.block().unconstrain(walker.values, position_);
  double current = log_density(position_);
  bool moved = false;
  for (int attempt = 0; attempt < attempts && std::isfinite(current); ++attempt) {
    const double correction =
        attempt % 2 == 0 ? propose_matching_point(walker.random) : propose_fresh_point(walker.random);
    const double proposed = std::isfinite(correction) ? log_density(candidate_) : log_zero;
    if (std::isfinite(proposed) && proposed - current + correction > -standard_exponential(walker.random)) {
      position_.swap(candidate_);
      current = proposed;
      moved = true;
    }
  }
  if (moved) {
    target_.block().constrain(position_, walker.values);
    target_.draw_discrete(walker.random, walker.values);
  }
}

}  // namespace reckon
