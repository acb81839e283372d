// `data` statements: finding each input, and checking it against its declaration.
#pragma once

#include "compiler/front/inputs/input_set.h"

namespace reckon::checker {

void lower_data(Scope& scope, const Statement& statement, InputSet& inputs);

// A default, or a value from the command line. It may hold NA, and quoted labels.
Input literal_input(const Scope& scope, const Expression& expression, const std::string& origin);

}  // namespace reckon::checker
