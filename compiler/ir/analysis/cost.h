// Rough costs of running code without vectors, in units of one addition.
#pragma once

#include "compiler/ir/computation.h"
#include "compiler/ir/program.h"

namespace reckon::ir {

inline constexpr double cost_of_function = 12;

// Of this node alone.
double own_cost(Expr node);

struct Cost {
  double total = 0;
  double in_vector_functions = 0;  // The part that goes to exp, log and their kin, in long vector loops.
};

Cost cost_of(const Statements& statements);

// Before the passes: of the sums, and of the families that they read.
double cost_of(Computation computation);

}  // namespace reckon::ir
