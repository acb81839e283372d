// The indices that sizes, ranges and comprehensions introduce.
#pragma once

#include "compiler/front/core/lowering.h"

namespace reckon::front {

// An index from 1 to the size that `size` gives.
Expr lower_dimension(const Scope& scope, const Expression& size);
// Makes the index of `name in range`, defines the name and opens the index. The caller closes it.
Expr open_index(Scope& scope, const std::string& name, const Expression& range);

Generated lower_generator(const Scope& scope, const Expression& comprehension);

}  // namespace reckon::front
