// Markov chains whose sampler's state is lost or is another build's. Their draws stay, and a new sampler
// tunes itself from the last of them and adds to them.
#pragma once

#include <optional>
#include <vector>

#include "runtime/result.h"
#include "runtime/support/archive.h"

namespace reckon {

// All that the new sampler and its result need to know of the old. Checkpoints carry it along.
struct KeptDraws {
  std::size_t rows = 0;  // Per chain; 0 where nothing was kept.
  std::size_t thin = 1;
  std::vector<std::vector<double>> last_values;
  std::size_t divergent = 0;
  std::size_t warmup = 0;
  Counts counts;
  Seconds seconds;
  std::optional<Estimate> log_evidence;
  double round_trips = 0;
  bool had_enough_round_trips = false;

  static KeptDraws of(const Result& saved);

  // The user's options as the new sampler is to see them.
  [[nodiscard]] RunOptions sampler_options(RunOptions options) const;

  // Makes a result of the new sampler that of the whole run, and says what was done.
  void add_to(Result& result) const;

  void transfer(Archive& archive);
};

bool has_markov_draws(const Result& saved);

// Throws RunError unless the draws of `saved`, which is in `folder`, are of the posterior that `blank` is
// for.
void require_same_posterior(const Result& saved, const Result& blank, const std::string& folder);

// The saved chains under other statistics, as when a model is planned differently. New columns are NaN.
std::vector<Chain> with_statistics(Result saved, const std::vector<std::string>& names);

}  // namespace reckon
