// `between(low, high) ~ d`: observations that are known to lie in ranges.
#pragma once

#include "compiler/check/block.h"

namespace reckon::checker {

void lower_between(const Block& block, const Scope& scope, const Statement& statement);

// For a `let` that only the ends of ranges read: lets a missing cell pass through it, to be an open end.
void pass_missing_ends(Scope& inner, const Statement& definition);

}  // namespace reckon::checker
