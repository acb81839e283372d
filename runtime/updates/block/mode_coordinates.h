// Coordinates in which the mode that a chain is in looks like a standard normal, so that one tuning suits
// modes of every shape.
//
// The mode is an auxiliary variable, drawn by its responsibility for the chain's position. Given the mode,
// the density is the posterior times that responsibility, so the posterior stays as it is.
#pragma once

#include "runtime/support/numerics/student_mixture.h"
#include "runtime/updates/update.h"

namespace reckon {

class ModeCoordinates {
 public:
  // The mixture is over the coordinates of `original`.
  ModeCoordinates(const Block& original, const search::StudentMixture& mixture);
  ModeCoordinates(const ModeCoordinates&) = delete;
  ModeCoordinates& operator=(const ModeCoordinates&) = delete;

  [[nodiscard]] const Block& block() const { return block_; }

  // True if the coordinates have changed.
  bool draw_mode(ChainState& state, double beta);

  void transfer(Archive& archive) { archive(mode_, is_conditioned_); }

 private:
  [[nodiscard]] const Whitening& whitening() const { return mixture_.components()[mode_].whitening; }
  In original_position(In position);

  const Block& original_;
  const search::StudentMixture& mixture_;
  Block block_;
  std::size_t mode_ = 0;
  bool is_conditioned_ = true;  // Not at a high temperature, where the modes have merged.
  std::vector<double> original_position_;
};

}  // namespace reckon
