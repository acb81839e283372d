// The `ode` block.
#pragma once

#include "compiler/front/core/scope.h"

namespace reckon::front {

// Defines each state in `scope`, as a function of time. Nothing is solved until one is called.
void lower_ode(Scope& scope, const Statement& ode);

}  // namespace reckon::front
