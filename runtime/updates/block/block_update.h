// What NUTS and Metropolis share: a position that is kept in step with the chain's values.
#pragma once

#include "runtime/support/numerics/pack.h"
#include "runtime/updates/block/autocorrelation_meter.h"
#include "runtime/updates/block/mode_coordinates.h"
#include "runtime/updates/update.h"

namespace reckon {

class BlockUpdate : public MarkovUpdate {
 public:
  explicit BlockUpdate(const Block& block);

  void move(ChainState& state, const Schedule& schedule) final;
  void transfer(Archive& archive) override;

  // For an update that was made on the block of these coordinates.
  void follow_modes(std::unique_ptr<ModeCoordinates> coordinates) { modes_ = std::move(coordinates); }

  // It measures from the latest reset to the end of warm-up.
  void reset_meter();
  [[nodiscard]] const AutocorrelationMeter& meter() const { return meter_; }

 protected:
  // Brings log_density_, and whatever else is kept with it, up to date with position_.
  virtual void evaluate(ChainState& state, double beta) = 0;
  virtual bool transition(ChainState& state, const Schedule& schedule) = 0;  // True if the position changed.

  // One number, which is -inf in place of NaN.
  double tempered(const LogDensity& density, double beta, const Packs& position, ChainState& state) const;

  [[nodiscard]] Out coordinates(Packs& packs) const { return unpacked(packs, block_.dimension); }
  [[nodiscard]] In coordinates(const Packs& packs) const { return unpacked(packs, block_.dimension); }

  const Block& block_;
  Packs position_;
  double log_density_ = undefined;

 private:
  void catch_up(ChainState& state, double beta);

  std::unique_ptr<ModeCoordinates> modes_;
  std::vector<double> left_at_;  // The chain's values after the latest move.
  double beta_ = undefined;
  Packs before_;
  AutocorrelationMeter meter_;
  bool metering_ = false;
};

}  // namespace reckon
