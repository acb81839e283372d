// Predictive checks, from the observation statements alone.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "driver/fit/problem.h"
#include "driver/view/predictive.h"

namespace reckon {

struct Replication {
  std::vector<Predictive> checks;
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
