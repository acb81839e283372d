// Metropolis-Hastings. Every warm-up begins one coordinate at a time, which finds each scale however far it
// is from 1; a random walk then learns the covariance, to which an independence sampler fits its Student t.
#pragma once

#include <string_view>

#include "runtime/mcmc/block_kernel.h"
#include "runtime/mcmc/covariance.h"

namespace reckon {

class Metropolis final : public BlockKernel {
 public:
  enum class Proposal { walk, single, independent };

  static Proposal proposal_named(std::string_view name);
  static std::size_t default_warmup(std::size_t dimension, Proposal proposal);

  Metropolis(const Block& block, Proposal proposal);

  void transfer(Archive& archive) override;
  [[nodiscard]] KernelReport report() const override;

 private:
  void evaluate(Walker& walker, double beta) override;
  bool transition(Walker& walker, const Pace& pace) override;

  bool move_coordinate(std::size_t coordinate, std::size_t visits, Walker& walker, const Pace& pace);
  bool walk(Walker& walker, const Pace& pace);
  bool leap(Walker& walker, double beta);
  bool consider(double log_correction, Walker& walker, double beta);
  void learn_covariance(bool moved, const Pace& pace);

  Proposal proposal_;
  std::vector<double> widths_;  // Of each coordinate's own moves.
  Covariance covariance_;
  double scale_ = 1;
  double window_length_ = 0;
  double window_moves_ = 0;
  double thinning_ = 1;

  Packs candidate_;
  std::vector<double> noise_;
};

}  // namespace reckon
