// What `reckon predict` and `:predict` share.
#pragma once

#include "driver/fit/problem.h"
#include "driver/request/options.h"

namespace reckon {

OptionNames prediction_options();

// Predicts the rows of the request's operands, writes the table of `-o`, and prints the summary.
Exit present_prediction(const Problem& fitted, const Result& run, const Request& request);

}  // namespace reckon
