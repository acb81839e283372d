#include "runtime/updates/block/mode_coordinates.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace reckon {

ModeCoordinates::ModeCoordinates(const Block& original, const search::StudentMixture& mixture)
    : original_(original), mixture_(mixture), block_(original), original_position_(original.dimension) {
  block_.density = [this](In position, In values) {
    const In point = original_position(position);
    LogDensity density = original_.density(point, values);
    density.jacobian += is_conditioned_ ? mixture_.log_responsibility(mode_, point) : 0;
    return density;
  };
  block_.gradient = [this](In position, In values, Weights weights, Out gradient) {
    const In point = original_position(position);
    LogDensity density = original_.gradient(point, values, weights, gradient);
    density.jacobian += is_conditioned_ ? mixture_.log_responsibility(mode_, point, gradient) : 0;
    whitening().colour_adjoint(gradient);
    return density;
  };
  block_.constrain = [this](In position, Out values) {
    original_.constrain(original_position(position), values);
  };
  block_.unconstrain = [this](In values, Out position) {
    original_.unconstrain(values, position);
    whitening().whiten(position, position);
  };
}

In ModeCoordinates::original_position(In position) {
  whitening().colour(position, original_position_);
  return original_position_;
}

bool ModeCoordinates::draw_mode(ChainState& state, double beta) {
  constexpr double hottest_conditioned = 0.2;
  original_.unconstrain(state.values, original_position_);
  // Values that have rounded onto a bound keep their mode, and with it their position.
  if (!std::ranges::all_of(original_position_, [](double x) { return std::isfinite(x); })) {
    return false;
  }
  const std::pair before(mode_, is_conditioned_);
  is_conditioned_ = beta >= hottest_conditioned;
  mode_ = is_conditioned_ ? mixture_.draw_component_given(original_position_, state.random) : 0;
  return before != std::pair(mode_, is_conditioned_);
}

}  // namespace reckon
