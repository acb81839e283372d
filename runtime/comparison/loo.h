// Leave-one-out cross-validation by Pareto-smoothed importance sampling (Vehtari, Gelman and Gabry 2017).
#pragma once

#include "runtime/result.h"
#include "runtime/support/monitor.h"
#include "runtime/support/workers.h"

namespace reckon {

// Before a run: throws RunError if it could not be cross-validated.
void require_loo(const Model& model, const RunOptions& options);

// Fills in Result::loo, as R's loo does given each likelihood's relative efficiency, and warns where k is
// high. If it is interrupted, it only marks the result so.
void add_loo(const Model& model, Workers& workers, Result& result, const Monitor& monitor = {});

}  // namespace reckon
