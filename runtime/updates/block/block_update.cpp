#include "runtime/updates/block/block_update.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <limits>

namespace reckon {
namespace {

bool same_bits(const std::vector<double>& left, const std::vector<double>& right) {
  return left.size() == right.size() &&
         std::memcmp(left.data(), right.data(), left.size() * sizeof(double)) == 0;
}

}  // namespace

BlockUpdate::BlockUpdate(const Block& block)
    : block_(block), position_(packs_for(block.dimension)), before_(position_) {}

void BlockUpdate::move(ChainState& state, const Schedule& schedule) {
  if (modes_ && modes_->draw_mode(state, schedule.beta)) {
    left_at_.clear();
  }
  catch_up(state, schedule.beta);
  metering_ = metering_ && schedule.tuning();
  if (metering_) {
    before_ = position_;
  }
  if (std::isfinite(log_density_) && transition(state, schedule)) {
    block_.constrain(coordinates(position_), state.values);
    left_at_ = state.values;
  }
  if (metering_) {
    meter_.add(coordinates(before_), coordinates(position_));
  }
}

// Other steps, a swap or a restart may have changed the values.
void BlockUpdate::catch_up(ChainState& state, double beta) {
  bool stale = beta != beta_;
  if (!same_bits(left_at_, state.values)) {
    const bool first = left_at_.empty();
    left_at_ = state.values;
    block_.constrain(coordinates(position_), left_at_);
    // The position is kept where it still holds, since values that round to a bound would lose it.
    if (first || !same_bits(left_at_, state.values)) {
      block_.unconstrain(state.values, coordinates(position_));
      left_at_ = state.values;
      stale = true;
    }
    stale = stale || block_.reads_values;
  }
  if (stale) {
    beta_ = beta;
    evaluate(state, beta);
  }
}

double BlockUpdate::tempered(const LogDensity& density, double beta, const Packs& position,
                             ChainState& state) const {
  const double sum = density.prior + beta * density.likelihood + density.jacobian;
  if (std::isfinite(sum)) {
    return sum;
  }
  // Outside the prior's support, or at an overflow, the likelihood may be anything.
  const bool is_fault = std::isnan(density.likelihood) && std::isfinite(density.prior + density.jacobian);
  if (is_fault && state.failures.undefined_densities++ == 0) {
    state.undefined_at = state.values;
    block_.constrain(coordinates(position), state.undefined_at);
  }
  return -std::numeric_limits<double>::infinity();
}

void BlockUpdate::reset_meter() {
  meter_.reset(block_.dimension);
  metering_ = true;
}

void BlockUpdate::transfer(Archive& archive) {
  archive(position_, log_density_, left_at_, beta_, meter_, metering_);
  if (modes_) {
    archive(*modes_);
  }
}

}  // namespace reckon
