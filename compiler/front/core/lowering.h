// How every layer of the front end lowers an expression to a value. The work is done by lower/, which is
// reached through Context::lowering. Names and calls have been resolved already.
#pragma once

#include "compiler/front/core/scope.h"

namespace reckon::front {

Value lower(const Scope& scope, const Expression& expression);
// `role` names it in a message, as in "a bound".
Expr lower_scalar(const Scope& scope, const Expression& expression, std::string_view role);
// A size or the end of a range: an integer with a finite range, and a constant if data alone decide it.
Expr lower_size(const Scope& scope, const Expression& expression);
// `value`, the result of `expression`, with the type integer. Throws if it is real.
Value as_integers(const Scope& scope, Value value, const Expression& expression, std::string_view role);

// The body of a function, or of a part of a distribution, in a scope that holds its arguments.
Value lower_body(Scope& scope, const syntax::Function& function);

// `e for i in a:b, ...`, whose ranges may depend on earlier indices.
struct Generated {
  Exprs indices;
  Value value;
};

}  // namespace reckon::front
