// Discrete unknowns that never moved, because the model ties them to each other.
#pragma once

#include "runtime/result.h"

namespace reckon {

// An element that is the same in every draw may simply be certain. It warns where the chains keep different
// values, and where a whole parameter stood still because no change of one element was possible.
void warn_of_frozen_discrete(const Model& model, const Plan& plan, Result& result);

}  // namespace reckon
