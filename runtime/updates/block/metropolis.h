// Metropolis-Hastings. Every warm-up begins one coordinate at a time, which finds each scale however far it
// is from 1; a random walk then learns the covariance, to which an independence sampler fits its Student t.
#pragma once

#include <string_view>

#include "runtime/updates/block/block_update.h"
#include "runtime/updates/block/covariance.h"

namespace reckon {

class Metropolis final : public BlockUpdate {
 public:
  enum class Proposal { walk, single, independent };

  static Proposal proposal_named(std::string_view name);
  static std::size_t default_warmup(std::size_t dimension, Proposal proposal);

  Metropolis(const Block& block, Proposal proposal);

  void transfer(Archive& archive) override;
  [[nodiscard]] UpdateReport report() const override;

 private:
  void evaluate(ChainState& state, double beta) override;
  bool transition(ChainState& state, const Schedule& schedule) override;

  bool move_coordinate(std::size_t coordinate, std::size_t visits, ChainState& state,
                       const Schedule& schedule);
  bool walk(ChainState& state, const Schedule& schedule);
  bool leap(ChainState& state, double beta);
  bool consider(double log_correction, ChainState& state, double beta);
  void learn_covariance(bool moved, const Schedule& schedule);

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
