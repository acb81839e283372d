// What NUTS and Metropolis share: a position that is kept in step with the chain's values.
#pragma once

#include "runtime/mcmc/jump_meter.h"
#include "runtime/mcmc/kernel.h"
#include "runtime/mcmc/mode_coordinates.h"
#include "runtime/pack.h"

namespace reckon {

class BlockKernel : public Kernel {
 public:
  explicit BlockKernel(const Block& block);

  void move(Walker& walker, const Pace& pace) final;
  void transfer(Archive& archive) override;

  // For a kernel that was made on the block of these coordinates.
  void follow_modes(std::unique_ptr<ModeCoordinates> coordinates) { modes_ = std::move(coordinates); }

  // It measures from the latest reset to the end of warm-up.
  void reset_meter();
  [[nodiscard]] const JumpMeter& meter() const { return meter_; }

 protected:
  // Brings log_density_, and whatever else is kept with it, up to date with position_.
  virtual void evaluate(Walker& walker, double beta) = 0;
  virtual bool transition(Walker& walker, const Pace& pace) = 0;  // True if the position changed.

  // One number, which is -inf in place of NaN.
  double tempered(const LogDensity& density, double beta, const Packs& position, Walker& walker) const;

  [[nodiscard]] Out coordinates(Packs& packs) const { return unpacked(packs, block_.dimension); }
  [[nodiscard]] In coordinates(const Packs& packs) const { return unpacked(packs, block_.dimension); }

  const Block& block_;
  Packs position_;
  double log_density_ = undefined;

 private:
  void catch_up(Walker& walker, double beta);

  std::unique_ptr<ModeCoordinates> modes_;
  std::vector<double> left_at_;  // The chain's values after the latest move.
  double beta_ = undefined;
  Packs before_;
  JumpMeter meter_;
  bool metering_ = false;
};

}  // namespace reckon
