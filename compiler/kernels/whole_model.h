// The runtime's view of a model: its variables, and the kernels that do not depend on a plan.
#pragma once

#include "compiler/kernels/block.h"

namespace reckon::kernels {

Model make_model(const SharedContext& context);

// These need a GraphLock.
BlockDesign continuous_design(Context& context);  // Of Model::continuous.
Recipe natural_density_recipe(Context& context);  // From the values in buffer 0 to a LogDensity in buffer 1.
Recipe cube_recipe(const Context& context);       // From buffer 0 to the values in buffer 1.

}  // namespace reckon::kernels
