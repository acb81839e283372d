// From a request to the engine, and from its results to the terminal, for the commands and the prompt alike.
#pragma once

#include "driver/request/request.h"
namespace reckon {

// With the request's `--set` and compiler options.
Problem adjusted(Problem problem, const Request& request);
// From the operands: a model, then its data files.
Problem read_problem(const Request& request);
// Compiles what the request names, and prints its warnings.
CompiledProblem compile_request(const Request& request);
void print_diagnostics(const std::vector<Diagnostic>& diagnostics);

// They show progress, stop the run at Ctrl-C, and print notes.
Callbacks terminal_callbacks();

// The table or the JSON, then the warnings from `first_warning` on.
Exit present(const Result& result, const Request& request, std::size_t first_warning = 0);

// Predicts the rows of the request's operands, writes the table of `-o`, and prints the summary.
Exit present_prediction(const Problem& fitted, const Result& run, const Request& request);

}  // namespace reckon
