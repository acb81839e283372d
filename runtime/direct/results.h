// What the results of the direct methods have in common.
#pragma once

#include "runtime/search/ascent.h"
#include "runtime/search/target.h"

namespace reckon::direct {

using search::along;
using search::Scale;
using search::Target;

// A result of independent draws, without the plan.
Result start_result(const Task& task);

// Under an improper prior there is no evidence, and a warning says so.
void set_evidence(const Task& task, Estimate log_evidence, Result& result);

// For a search that was not complete.
void warn_of_unfound_modes(Result& result);

}  // namespace reckon::direct
