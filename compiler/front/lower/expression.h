// Lowers each kind of expression.
#pragma once

#include "compiler/front/core/scope.h"

namespace reckon::front {

// For Lowering::expression. Call `lower` instead, which also enforces the limits on a model's size.
Value lower_by_kind(const Scope& scope, const Expression& expression);

}  // namespace reckon::front
