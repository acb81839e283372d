// Puts families into loops.
#pragma once

#include "compiler/ir/program.h"

namespace reckon::ir {

// One family, or all the members of one recurrence, as places in the list of families.
struct Group {
  std::vector<std::size_t> members;
  bool recurrent = false;
};

// In an order in which each group follows those that it reads.
std::vector<Group> group_families(const std::vector<Family>& families);

// The families that these arrays depend on, their own included, in the same order.
std::vector<Family> families_needed_by(const std::vector<Family>& families, Arrays arrays);

// Of the parallel indices of a nest that computes `value`, the one to run in SIMD lanes, if any suits.
Expr vector_index(const Exprs& indices, Expr value);

// Parallel loops over `indices`, outermost first.
Statements nest(const Exprs& indices, Expr value, Statements body);

Statements schedule(const std::vector<Family>& families);

}  // namespace reckon::ir
