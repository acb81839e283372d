// BUGS' rectangular format: a header such as `x[] y[,1] y[,2]`, rows of numbers, and END.
#pragma once

#include <vector>

#include "engine/data/fields/data_field.h"
#include "engine/data/r/r_tokens.h"
#include "engine/data/r/r_value.h"

namespace reckon {

bool starts_bugs_columns(RTokens tokens);

// Reads up to END. A column of an array that the header leaves out is missing.
std::vector<DataField> read_bugs_columns(RTokens& tokens, RMemoryBudget& allowance);

}  // namespace reckon
