// The IR writes sqrt(v)^2 as v, which would hide a negative v.
#pragma once

#include "compiler/front/core/context.h"

namespace reckon::front {

// `squared`, the square of `base`; but NaN where a root among the factors of `base` is NaN.
Expr with_roots_checked(const Context& context, const Span& span, Expr base, Expr squared);

}  // namespace reckon::front
