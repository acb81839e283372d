// `jeffreys()`: the prior that is proportional to the root of the Fisher information.
#pragma once

#include "compiler/front/distributions/distribution.h"

namespace reckon::front {

bool is_jeffreys(Definitions& definitions, const Expression& prior);

// Finds the one observation that reads the parameter.
DistributionPointer jeffreys_prior(const Scope& scope, const Statement& parameter);

}  // namespace reckon::front
