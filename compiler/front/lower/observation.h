// `y ~ d`
#pragma once

#include "compiler/front/lower/block.h"

namespace reckon::checker {

void lower_observation(Block& block, const Scope& scope, const Statement& statement);

}  // namespace reckon::checker
