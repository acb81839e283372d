// Finds whether the whole posterior is a product of closed forms.
#pragma once

#include "compiler/plan/conjugacy_analysis.h"

namespace reckon::plan {

ClosedPosterior closed_posterior(const kernels::SharedContext& context, const ConjugacyAnalysis& analysis);

}  // namespace reckon::plan
