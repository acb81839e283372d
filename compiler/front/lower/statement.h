// Lowers statements to families and terms.
#pragma once

#include "compiler/front/core/scope.h"

namespace reckon::front {

// A statement of the model, other than `data`.
void lower_global(Scope& scope, const Statement& statement);

// A `let` or a loop in a function, in a distribution, or in one iteration of a loop.
void lower_local(Scope& scope, const Statement& statement);

// What a Context needs to reach this layer.
Lowering lowering();

}  // namespace reckon::front
