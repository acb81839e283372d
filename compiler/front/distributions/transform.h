// Between one draw of a continuous parameter and its unconstrained coordinates.
#pragma once

#include "compiler/front/distributions/domain.h"

namespace reckon::front {

struct Constrained {
  Value value;
  Expr log_jacobian;
};

// `self` is the parameter, whose earlier elements bound the later ones if it is ordered.
Constrained constrain(Context& context, const Domain& support, const Value& coordinates, const Value& self);

// `axes` are those of the coordinates.
Value unconstrain(Context& context, const Domain& support, const Value& x, const Exprs& axes);

}  // namespace reckon::front
