// The runtime's view of a model: its variables, and the kernels that do not depend on a plan.
#pragma once

#include "compiler/kernels/block.h"

namespace reckon::kernels {

Model make_model(const SharedContext& context);

// These need a GraphLock.
BlockDesign continuous_design(Context& context);  // Of Model::continuous.
Recipe natural_density_recipe(
    const Context& context,
    const std::vector<ir::Sum>& density);  // From the values in buffer 0 to a LogDensity in buffer 1.
Recipe cube_recipe(const Context& context,
                   const Parameters& parameters);  // From buffer 0 to the values in buffer 1.

// Fills in the densities and the cube of a model with these parameters. `sums` gives its density, when a
// kernel is first needed.
void add_densities(const SharedContext& context, const Parameters& parameters,
                   const std::function<std::vector<ir::Sum>()>& sums, Model& model);

}  // namespace reckon::kernels
