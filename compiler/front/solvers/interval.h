// `integral(e for x from a to b)` and `root(e for x from a to b)`.
#pragma once

#include "compiler/front/core/scope.h"

namespace reckon::front {

Value lower_over_interval(const Scope& scope, const Expression& call);

}  // namespace reckon::front
