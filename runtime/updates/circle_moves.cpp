#include "runtime/updates/circle_moves.h"

#include <algorithm>
#include <cmath>

#include "runtime/support/streams.h"

namespace reckon {

CircleMoves::CircleMoves(const Model& model) : model_(model) {
  for (const Variable& variable : model.variables) {
    for (std::size_t i = 0; i < variable.circles.size(); ++i) {
      elements_.push_back({variable.offset + i, variable.circles[i]});
    }
  }
}

// A step's length is drawn from a thousandth of the circle up to all of it, which needs no tuning.
void CircleMoves::move(ChainState& state, const Schedule& schedule) {
  const auto log_density = [&] {
    ++state.counts.density;
    const LogDensity density = model_.density(state.values);
    return density.prior + schedule.beta * density.likelihood;
  };
  Random& random = state.random;
  double current = log_density();
  for (std::size_t attempt = 0; attempt < std::min<std::size_t>(4 * elements_.size(), 32); ++attempt) {
    const auto& [place, circle] = elements_[uniform_index(random, elements_.size())];
    const double width = circle.upper - circle.lower;
    const double before = state.values[place];
    const double length = std::pow(1e-3, random.uniform());
    const double share = (before - circle.lower) / width + length * standard_normal(random);
    state.values[place] = circle.lower + width * (share - std::floor(share));
    const double proposed = log_density();
    if (std::isfinite(proposed) && proposed - current > -standard_exponential(random)) {
      current = proposed;
    } else {
      state.values[place] = before;
    }
  }
}

}  // namespace reckon
