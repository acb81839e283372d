// The updates for a large regression: crossed or nested factors, or many columns.
#pragma once

#include "runtime/updates/update.h"

namespace reckon::regression {

// For normal noise: exact draws of the coefficients, a factor at a time.
std::unique_ptr<MarkovUpdate> make_collapsed_gibbs(const RegressionStep& step);

// For any other likelihood: the same moves as proposals, which Metropolis' rule decides.
std::unique_ptr<MarkovUpdate> make_newton_proposals(const RegressionStep& step);

inline std::unique_ptr<MarkovUpdate> make_update(const RegressionStep& step) {
  return step.design->responses.empty() ? make_newton_proposals(step) : make_collapsed_gibbs(step);
}

}  // namespace reckon::regression
