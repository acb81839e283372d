// The small programs that a solver calls back; see stdlib/native/solvers/solvers.h.
#pragma once

#include "compiler/ir/program.h"
#include "stdlib/native/solvers/solvers.h"

namespace reckon::ir {

struct Formulas {
  // At native::place_of. One that the problem does not need has no statements. They hold no requirements, and
  // of the model's arrays they read only known ones.
  std::array<Program, native::formula_count> programs;
  std::int64_t tangents_per_point = 0;

  Span span;
  double tolerance = 0;
  mutable native::OutcomeCounts failures{};  // In compiled code.
};

}  // namespace reckon::ir
