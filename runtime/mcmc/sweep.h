// A Markov chain: a state, and an update for each step of the plan.
#pragma once

#include <string>

#include "runtime/search/known_modes.h"
#include "runtime/support/numerics/sparse_cholesky.h"
#include "runtime/updates/block/metropolis.h"
#include "runtime/updates/update.h"

namespace reckon {

// What all the chains of a run share.
class SweepDesign {
 public:
  SweepDesign(const Model& model, const Plan& plan, const RunOptions& options);

  // Sweeps that are made afterwards jump between these modes, if they allow it.
  void use_modes(const search::KnownModes& known) { known_ = &known; }
  // The density that was searched for them; null if there was no search.
  [[nodiscard]] const search::Target* target() const;

  [[nodiscard]] const Model& model() const { return model_; }
  [[nodiscard]] const Plan& plan() const { return plan_; }
  [[nodiscard]] std::vector<std::unique_ptr<MarkovUpdate>> make_updates() const;
  [[nodiscard]] std::vector<std::string> statistic_names() const;
  [[nodiscard]] std::size_t default_warmup() const;

  // True if one block's density is that of all the continuous parameters.
  [[nodiscard]] bool has_whole_block() const;

 private:
  [[nodiscard]] std::unique_ptr<MarkovUpdate> make_update(std::size_t index) const;
  [[nodiscard]] std::unique_ptr<BlockUpdate> make_block_update(const BlockStep& step,
                                                               bool is_alternative) const;
  [[nodiscard]] bool jumps() const { return known_ != nullptr && known_->allow_jumps(); }

  const Model& model_;
  const Plan& plan_;
  Metropolis::Proposal proposal_;
  std::size_t max_depth_;
  const search::KnownModes* known_ = nullptr;
  std::vector<std::shared_ptr<const SparseCholesky>> analyses_;  // For each step that is Gaussian.
};

// The log density of the values on the unconstrained scale, whose coordinates it leaves in `position`.
double unconstrained_density(const SweepDesign& design, ChainState& state, Out position);

// Aligned so that chains on different threads share no cache line.
class alignas(128) Sweep {
 public:
  Sweep(const SweepDesign& design, Random random);

  ChainState state;

  void move(const Schedule& schedule);

  // Adds the current state to a chain's draws.
  void record(Chain& chain);

  // Takes another's values and tuning, and keeps its own random stream and counts.
  void imitate(Sweep& other);

  [[nodiscard]] double thinning() const;
  void describe(Chain& chain) const;
  void transfer(Archive& archive);

 private:
  const SweepDesign* design_;
  std::vector<std::unique_ptr<MarkovUpdate>> updates_;
  bool whole_block_;
  std::uint64_t recorded_divergences_ = 0;
};

}  // namespace reckon
