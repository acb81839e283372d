// One block in two systems of coordinates. During warm-up both move the chain in turn, so each is judged on
// the whole posterior, even on the part that it would not reach alone. Then the better one goes on by itself.
#pragma once

#include <array>

#include "runtime/mcmc/block_kernel.h"

namespace reckon {

class Either final : public Kernel {
 public:
  Either(std::unique_ptr<BlockKernel> written, std::unique_ptr<BlockKernel> alternative);

  void move(Walker& walker, const Pace& pace) override;
  void transfer(Archive& archive) override;

  // The two densities differ by a Jacobian, so neither is reported: chains may choose differently.
  [[nodiscard]] KernelReport report() const override;
  [[nodiscard]] std::vector<double> inverse_metric() const override {
    return kernels_[chosen_]->inverse_metric();
  }

 private:
  struct Trial {
    double evaluations = 0;
    double divergences = 0;
  };

  void begin_trials();
  [[nodiscard]] double advantage_as_written(const Pace& pace) const;

  std::array<std::unique_ptr<BlockKernel>, 2> kernels_;
  std::array<Trial, 2> trials_;
  std::size_t chosen_ = 1;
  bool decided_ = true;
};

}  // namespace reckon
