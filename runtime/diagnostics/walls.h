// Finds a posterior that presses against a wall: an edge, not declared by the model, at which the density
// drops from a substantial value to nothing. Every method takes such an edge for part of the model, and no
// other diagnostic sees it.
#pragma once

#include "runtime/model.h"
#include "runtime/result.h"

namespace reckon {

// Adds the warning `wall`. The draws must still hold every parameter.
void check_walls(const Model& model, const Plan& plan, Result& result);

}  // namespace reckon
