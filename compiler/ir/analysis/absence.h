// Arrays whose size is a parameter are held at their largest; the elements beyond the size are absent.
#pragma once

#include "compiler/ir/model.h"

namespace reckon::ir {

bool has_variable_size(const Reported& reported);

// The element at these subscripts, or NaN if it is absent.
Expr saved_element(Graph& graph, const Reported& reported, const Exprs& subscripts);

// The scalar parameter that is this very size, if there is one.
const Parameter* parameter_of_size(const Model& model, Expr size);

}  // namespace reckon::ir
