// The no-U-turn sampler, with multinomial sampling along the trajectory (Hoffman and Gelman 2014; Betancourt
// 2017).
#pragma once

#include <array>

#include "runtime/updates/block/block_update.h"
#include "runtime/updates/nuts/dual_averaging.h"
#include "runtime/updates/nuts/metric_adapter.h"
#include "runtime/updates/nuts/u_turn.h"

namespace reckon {

class Nuts final : public BlockUpdate {
 public:
  Nuts(const Block& block, std::size_t max_depth);

  void transfer(Archive& archive) override;
  [[nodiscard]] UpdateReport report() const override { return {log_density_, &latest_}; }
  [[nodiscard]] std::vector<double> inverse_metric() const override { return metric_.diagonal(); }

 private:
  struct Leaf {
    double log_density = 0;
    double energy = 0;
  };

  // The point that the newest subtree offers.
  struct Offer {
    Packs position;
    Packs gradient;
    Leaf leaf;
  };

  void evaluate(ChainState& state, double beta) override;
  bool transition(ChainState& state, const Schedule& schedule) override;

  double launch(ChainState& state);
  Leaf leapfrog(Particle& end, double step, ChainState& state, double beta);
  bool sample_trajectory(ChainState& state, double beta, std::size_t depth_limit);
  bool build_subtree(Particle& end, double step, std::size_t depth, ChainState& state, double beta);
  bool weigh(const Particle& end, Leaf leaf, Random& random);

  void begin_tuning(ChainState& state, const Schedule& schedule);
  void tune(ChainState& state, const Schedule& schedule);
  void find_step_size(ChainState& state, double beta);

  std::size_t max_depth_;
  Packs gradient_;
  Metric metric_;
  double step_size_ = 0.5;
  MetricAdapter adapter_;
  DualAveraging averaging_;
  Transition latest_;

  // Of the trajectory in hand. Weights are exp(reference_energy_ - energy).
  std::array<Particle, 2> ends_;
  std::vector<Segment> segments_;  // The trajectory so far, then the unfinished subtrees.
  Packs leaf_gradient_;
  Offer offer_;
  double initial_energy_ = 0;
  double reference_energy_ = 0;
  double tree_weight_ = 0;
  double subtree_weight_ = 0;
};

}  // namespace reckon
