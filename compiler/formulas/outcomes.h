// What to tell the user about a solve that failed.
#pragma once

#include "compiler/interface/results.h"
#include "compiler/ir/formulas.h"

namespace reckon::formulas {

// `solver` is the name of the routine, and `variable` that of its time or its unknown.
Diagnostic describe_failure(std::string_view solver, const Span& span, const std::string& variable,
                            native::Outcome outcome, double place);

std::vector<SolverRecord> solvers_in(const ir::Model& model);

}  // namespace reckon::formulas
