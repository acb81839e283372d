// The functions that the compiler itself provides.
#pragma once

#include "compiler/front/core/scope.h"

namespace reckon::front {

Value lower_builtin(const Scope& scope, const Expression& call);

}  // namespace reckon::front
