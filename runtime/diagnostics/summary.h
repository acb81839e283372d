// Posterior summaries, with the diagnostics of Vehtari et al. (2021) as R's `posterior` computes them.
#pragma once

#include "runtime/result.h"
#include "runtime/support/workers.h"

namespace reckon {

// Fills in the summaries from the draws and weights.
void summarize(Result& result, Workers& workers);

// Of any quantity that has a value for each of the result's draws, chain after chain. It has no name.
Summary summarize(const Result& result, In values);

// Kish's effective number of draws.
double weight_ess(In weights);

}  // namespace reckon
