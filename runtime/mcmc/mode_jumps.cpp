#include "runtime/mcmc/mode_jumps.h"

#include <algorithm>
#include <cmath>

#include "runtime/support/streams.h"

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
  components[from].whitening.whiten(position_, candidate_);
  components[to].whitening.colour(candidate_, candidate_);
  return mixture_.log_responsibility(to, candidate_) - mixture_.log_responsibility(from, position_) +
         log_chance(from) - log_chance(to) + components[to].whitening.log_determinant() -
         components[from].whitening.log_determinant();
}

double ModeJumps::propose_fresh_point(Random& random) {
  mixture_.draw(random, candidate_);
  return mixture_.log_density(position_) - mixture_.log_density(candidate_);
}

// A value that rounds onto its bound has lost its position, and no jump could come back from there.
bool ModeJumps::survives_rounding(std::vector<double> values) const {
  target_.block().constrain(candidate_, values);
  return std::ranges::all_of(target_.position_of(values), [](double x) { return std::isfinite(x); });
}

void ModeJumps::move(ChainState& state, const Schedule& schedule) {
  constexpr int attempts = 5;
  // A tempered sum over discrete parameters is not the sum of the tempered terms.
  if (schedule.beta != 1 && target_.sums_out()) {
    return;
  }
  const auto log_density = [&](In position) {
    ++state.counts.gradient;
    const LogDensity density = target_.parts(position);
    return density.prior + schedule.beta * density.likelihood + density.jacobian;
  };
  target_.block().unconstrain(state.values, position_);
  double current = log_density(position_);
  bool moved = false;
  for (int attempt = 0; attempt < attempts && std::isfinite(current); ++attempt) {
    const double correction =
        attempt % 2 == 0 ? propose_matching_point(state.random) : propose_fresh_point(state.random);
    const double proposed = std::isfinite(correction) ? log_density(candidate_) : log_zero;
    if (std::isfinite(proposed) && proposed - current + correction > -standard_exponential(state.random) &&
        survives_rounding(state.values)) {
      position_.swap(candidate_);
      current = proposed;
      moved = true;
    }
  }
  if (moved) {
    target_.block().constrain(position_, state.values);
    target_.draw_discrete(state.random, state.values);
  }
}

}  // namespace reckon
