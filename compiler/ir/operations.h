// What each operation means, and what it is called. Constant folding and the interpreter share this.
#pragma once

#include <string_view>

#include "compiler/ir/expr.h"

namespace reckon::ir {

double compute(Op op, double operand);
double compute(Op op, double left, double right);

// A reduction starts from its identity, and takes in each element by a binary operation.
double identity_of(Op reduction);
Op step_of(Op reduction);

std::string_view name_of(Op op);

}  // namespace reckon::ir
