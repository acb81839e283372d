// `y ~ d`
#pragma once

#include "compiler/front/lower/block.h"

namespace reckon::front {

void lower_observation(Block& block, const Scope& scope, const Statement& statement);

}  // namespace reckon::front
