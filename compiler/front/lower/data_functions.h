// The functions that ask about data: missing, which and date. Each takes its call.
#pragma once

#include "compiler/front/core/scope.h"

namespace reckon::front {

// Whether each cell is missing; nothing unless the expression is an input, or a part of one.
std::optional<Value> gaps_in(const Scope& scope, const Expression& expression);

Value lower_missing(const Scope& scope, const Expression& call);
Value lower_which(const Scope& scope, const Expression& call);
Value lower_date(const Scope& scope, const Expression& call);

}  // namespace reckon::front
