// The derivative of each kind of node.
#pragma once

#include "compiler/ir/graph.h"

namespace reckon::ir {

// What one operand receives of a node's adjoint.
struct OperandAdjoint {
  Expr adjoint;    // Empty if it receives nothing.
  Expr condition;  // Where this fails it receives nothing, whatever NaN the adjoint holds. Empty for always.
};

OperandAdjoint operand_adjoint(Expr node, std::size_t operand, Expr adjoint);

// For one element of a reduction.
OperandAdjoint element_adjoint(Expr reduction, Expr element, Expr adjoint);

// a - b, but 0 when both are the same infinity.
Expr gap_between(Expr a, Expr b);

}  // namespace reckon::ir
