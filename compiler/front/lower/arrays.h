// Making arrays, and taking them apart.
#pragma once

#include "compiler/front/core/scope.h"

namespace reckon::front {

Value lower_literal(const Scope& scope, const Expression& array);
Value lower_comprehension(const Scope& scope, const Expression& comprehension);
Value lower_range(const Scope& scope, const Expression& range);

// `spelled` is where the model writes the array. A subscript that is an array adds its own dimensions.
Value subscripted(const Scope& scope, const Value& array, const Span& spelled,
                  std::span<const Expression> subscripts);

// Throws if the size of one of `axes` depends on one of `indices`.
void require_rectangle(const Exprs& indices, const Exprs& axes, const Span& span);

}  // namespace reckon::front
