// One block in two systems of coordinates. During warm-up both move the chain in turn, so each is judged on
// the whole posterior, even on the part that it would not reach alone. Then the better one goes on by itself.
#pragma once

#include <array>

#include "runtime/updates/block/block_update.h"

namespace reckon {

class ParameterizationChoice final : public MarkovUpdate {
 public:
  ParameterizationChoice(std::unique_ptr<BlockUpdate> written, std::unique_ptr<BlockUpdate> alternative);

  void move(ChainState& state, const Schedule& schedule) override;
  void transfer(Archive& archive) override;

  // The two densities differ by a Jacobian, so neither is reported: chains may choose differently.
  [[nodiscard]] UpdateReport report() const override;
  [[nodiscard]] std::vector<double> inverse_metric() const override {
    return updates_[chosen_]->inverse_metric();
  }

 private:
  struct Trial {
    double evaluations = 0;
    double divergences = 0;
  };

  void begin_trials();
  [[nodiscard]] double advantage_as_written(const Schedule& schedule) const;

  std::array<std::unique_ptr<BlockUpdate>, 2> updates_;
  std::array<Trial, 2> trials_;
  std::size_t chosen_ = 1;
  bool decided_ = true;
};

}  // namespace reckon
