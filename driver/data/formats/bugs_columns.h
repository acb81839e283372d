// BUGS' rectangular format: a header such as `x[] y[,1] y[,2]`, rows of numbers, and END.
#pragma once

#include <vector>

#include "driver/data/data_file.h"
#include "driver/data/formats/r_tokens.h"
#include "driver/data/formats/r_value.h"

namespace reckon {

bool starts_bugs_columns(RTokens tokens);

// Reads up to END. A column of an array that the header leaves out is missing.
std::vector<DataField> read_bugs_columns(RTokens& tokens, RAllowance& allowance);

}  // namespace reckon
