// What a run's solvers may have done to its answer: the points that they rejected, and their error.
#pragma once

#include "compiler/compile.h"
#include "runtime/result.h"

namespace reckon {

// Adds notes and warnings to `result`. `before` holds the solvers as they were when the run began.
void review_solvers(const CompiledModel& compiled, const std::vector<SolverRecord>& before, Result& result);

}  // namespace reckon
