// Jointly normal parameters, as the sparse precision matrix and the shift of their conditional.
#pragma once

#include "compiler/plan/conjugacy.h"

namespace reckon::plan {

// The products of elements that finding the matrix's pattern would visit.
double pattern_work(const Conjugate& conjugate);

GaussianStep gaussian_step(const kernels::SharedContext& context, const Conjugate& conjugate);

}  // namespace reckon::plan
