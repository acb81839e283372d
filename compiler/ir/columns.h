// Evaluates a known expression at many points at once, node by node. The interpreter spends most of its time
// deciding what to do next; here that is decided once for a few hundred points.
#pragma once

#include <optional>
#include <vector>

#include "compiler/ir/expr.h"

namespace reckon::ir {

// In the row-major order of shape_of(indices). A requirement that fails gives NaN. There is no result if the
// points are too few to repay it, or if a loop's bounds are not constants.
std::optional<std::vector<double>> evaluate_columns(const Exprs& indices, Expr expr);

}  // namespace reckon::ir
