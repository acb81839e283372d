// The builder's rewrite rules. Each gives an empty handle when it has nothing simpler to offer.
#pragma once

#include "compiler/ir/expr.h"

namespace reckon::ir {

// Folding, identities and canonical forms. No rule turns a NaN or an infinity into a number, except where
// stabilize says so.
Expr simplify(const Node& node);

// Compositions of exp, log and their kin, in the forms that keep their accuracy.
Expr stabilize(const Node& node);

}  // namespace reckon::ir
