// One ladder of replicas, with non-reversible swaps between neighbours (Syed et al. 2022).
#pragma once

#include "runtime/mcmc/sweep.h"
#include "runtime/tempering/stepping_stones.h"

namespace reckon {

// -inf wherever the point would be rejected.
double log_likelihood_at(const Model& model, ChainState& state);

class Replicas {
 public:
  // Since the latest reset, for one pair of neighbours.
  struct Rejections {
    double sum = 0;
    double count = 0;
  };

  Replicas(const SweepDesign& design, const RunOptions& options, std::size_t chain);

  void start(In betas, const std::vector<double>& values);
  void move_to(In betas);  // Each new rung takes after the nearest old one.
  void reset_tallies();

  // A scan explores every rung, in any order or all at once, and then swaps.
  void explore(std::size_t rung, Schedule schedule);
  void swap(bool sampling);

  [[nodiscard]] In betas() const { return betas_; }
  [[nodiscard]] Sweep& coldest() { return rungs_.back(); }
  [[nodiscard]] const std::vector<Sweep>& rungs() const { return rungs_; }
  [[nodiscard]] const std::vector<Rejections>& rejections() const { return rejections_; }
  [[nodiscard]] const SteppingStones& stones() const { return stones_; }
  [[nodiscard]] std::size_t round_trips() const { return round_trips_; }

  void transfer(Archive& archive);
  void transfer_rung(std::size_t rung, Archive& archive) { archive(rungs_[rung], log_likelihoods_[rung]); }

 private:
  // Which end of the ladder a state last touched, once it has touched the prior.
  enum class Heading : std::uint8_t { unknown, up, down };

  Sweep new_rung();

  const SweepDesign* design_;
  std::uint64_t seed_;
  std::size_t chain_;
  std::size_t most_batches_;
  std::size_t rungs_made_ = 0;
  Random random_;
  std::vector<double> betas_;
  std::vector<Sweep> rungs_;
  std::vector<double> log_likelihoods_;
  std::vector<Heading> headings_;
  std::size_t scans_ = 0;
  std::vector<Rejections> rejections_;
  SteppingStones stones_;
  std::size_t round_trips_ = 0;
};

}  // namespace reckon
