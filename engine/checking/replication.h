// Predictive checks, from the observation statements alone.
#pragma once

#include <array>
#include <map>
#include <string>
#include <vector>

#include "compiler/simulate/simulate.h"
#include "engine/core/problem.h"

namespace reckon {

// Observed data beside replicates from the model. For large data it keeps the values of only a sample of the
// rows, but its statistics cover all rows.
struct PredictiveCheck {
  static constexpr std::array statistic_names = {"mean", "sd", "min", "max"};
  using Statistics = std::array<double, statistic_names.size()>;

  // `its_places` are the indices of the sampled rows, in rising order.
  PredictiveCheck(std::string its_name, bool is_from_prior, In values, std::vector<std::size_t> its_places);
  // As many values as were observed.
  void add_replicate(In values);

  std::string name;
  bool from_prior = false;
  std::size_t count = 0;  // Of all the observed values.
  std::vector<std::size_t> places;
  std::vector<double> observed;
  Table replicates;  // A row for each data set, as wide as `observed`.
  std::vector<Covariate> covariates;
  Statistics observed_statistics{};
  std::vector<Statistics> replicated_statistics;
};

struct Replication {
  std::vector<PredictiveCheck> checks;
  std::map<std::string, Diagnostic> refused;  // Why the other observed names have none.
};

inline bool has_posterior_draws(const Result& result) {
  return result.draw_count() > 0 && result.method != "prior";
}

// From the draws of a run of this problem, with the predictors of each check; from the prior if it has none.
Replication replicate_posterior(const Problem& problem, const Result& result);

// Throws an Error that names a prior that cannot be drawn from.
Replication replicate_prior(const Problem& problem, std::uint64_t seed);

}  // namespace reckon
