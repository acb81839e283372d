// One input of the fit and the same input of the new data, as one array.
#pragma once

#include "compiler/front/tables/data_source.h"
#include "grammar/syntax.h"

namespace reckon::prediction {

// Rows are appended, and keys and columns are matched by name. A cell that neither has is missing. Where
// both have a value the fitted one stays; that they differ is an error, unless the input is an outcome.
Input joined_input(const syntax::Statement& data, Input fitted, Input added, bool is_outcome);

// Of an input that cannot grow.
void require_same_values(const syntax::Statement& data, const Input& fitted, const Input& added);

}  // namespace reckon::prediction
