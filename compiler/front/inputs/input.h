// `data` statements: finding each input, and checking it against its declaration.
#pragma once

#include "compiler/front/inputs/input_set.h"

namespace reckon::front {

void lower_data(Scope& scope, const Statement& statement, InputSet& inputs);

}  // namespace reckon::front
