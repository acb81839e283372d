// Finds the probabilities that are 0 whatever the parameters are.
#pragma once

#include "compiler/plan/chains/rows.h"

namespace reckon::plan::chains {

// Folds 0 * x, as where a state switches a rate off.
ir::Expr without_zero_products(ir::Expr expr);

// Each is a column of the rows, which holds only where the expression is sure to have that value.
ir::Expr is_zero(const Rows& rows, ir::Expr expr);
ir::Expr is_minus_infinity(const Rows& rows, ir::Expr expr);

}  // namespace reckon::plan::chains
