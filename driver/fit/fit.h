// One run, from a compiled model to what is printed.
#pragma once

#include "driver/fit/problem.h"
#include "driver/fit/run_folder.h"

namespace reckon {

// Shows progress, stops at Ctrl-C, and saves the run if the request has `--out`.
Result fit(const CompiledProblem& compiled, const Request& request);

// Carries on the run at the folder's working path, and says so unless it goes on exactly where it stopped.
Result resume_fit(const CompiledProblem& compiled, const Request& request, const Result& saved,
                  RunFolder& folder);

// The table or the JSON, then the warnings from `first_warning` on.
Exit present(const Result& result, const Request& request, std::size_t first_warning = 0);

}  // namespace reckon
