// Lowers expressions, whose names and calls have passed names.h, to values.
#pragma once

#include "compiler/front/core/scope.h"

namespace reckon::checker {

Value lower(const Scope& scope, const Expression& expression);
// `role` names it in a message, as in "a bound".
Expr lower_scalar(const Scope& scope, const Expression& expression, std::string_view role);
// A size or the end of a range: an integer with a finite range, and a constant if data alone decide it.
Expr lower_size(const Scope& scope, const Expression& expression);
// `value`, which `expression` gave, as integers.
Value whole(const Scope& scope, Value value, const Expression& expression, std::string_view role);

// The body of a function, or of a part of a distribution, in a scope that holds its arguments.
Value lower_body(Scope& scope, const syntax::Function& function);

// An index from 1 to the size that `size` gives.
Expr lower_dimension(const Scope& scope, const Expression& size);
// Makes the index of `name in range`, defines the name and opens the index. The caller closes it.
Expr open_index(Scope& scope, const std::string& name, const Expression& range);

// `e for i in a:b, ...`, whose ranges may depend on earlier indices.
struct Generated {
  Exprs indices;
  Value value;
};
Generated lower_generator(const Scope& scope, const Expression& comprehension);

}  // namespace reckon::checker
