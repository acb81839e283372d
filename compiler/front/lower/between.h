// `between(low, high) ~ d`: observations that are known to lie in ranges.
#pragma once

#include "compiler/front/lower/block.h"

namespace reckon::front {

void lower_between(const Block& block, const Scope& scope, const Statement& statement);

// The right side of a definition. In a `let` that only the ends of ranges read, a missing cell passes
// through, to be an open end.
Value lower_defined_value(const Scope& scope, const Statement& definition);

}  // namespace reckon::front
