// `jeffreys()`: the prior that is proportional to the root of the Fisher information.
#pragma once

#include "compiler/front/distributions/distribution.h"

namespace reckon::checker {

bool is_jeffreys(Definitions& definitions, const Expression& prior);

// Finds the one observation that reads the parameter.
LawPointer jeffreys_prior(const Scope& scope, const Statement& parameter);

}  // namespace reckon::checker
