// Evaluating what data alone decide. A requirement that fails throws its Error.
#pragma once

#include "compiler/ir/model.h"

namespace reckon::ir {

// Of a known expression without free indices.
double evaluate(Expr expr);

// Of a known expression, in the row-major order of shape_of(indices).
std::vector<double> tabulate(const Exprs& indices, Expr expr);

// Binds the array of every Purpose::always family that data alone decide, and removes the family.
void bind_known_families(Model& model);

}  // namespace reckon::ir
