// Gives the discrete parameters of a starting point values that suit the rest, and that the data allow.
#pragma once

#include "runtime/updates/update.h"

namespace reckon {

// A parameter is left alone if any of its `given` values is not NaN.
void suit_discrete_values(const Model& model, const Plan& plan, In given, ChainState& state);

}  // namespace reckon
