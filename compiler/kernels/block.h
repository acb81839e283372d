// The density of continuous parameters on their unconstrained scale, and its gradient.
#pragma once

#include "compiler/kernels/context.h"
#include "runtime/model.h"

namespace reckon::kernels {

// The buffers of a block's kernels. Each kernel takes those that it needs, and the ones before them.
enum BlockBuffer : int { position_buffer, values_buffer, parts_buffer, weights_buffer, gradient_buffer };

struct BlockDesign {
  Parameters parameters;
  ir::Arrays coordinates;
  ir::Computation constrain;    // Defines the parameters from the coordinates.
  ir::Computation unconstrain;  // The reverse.
  std::vector<ir::Sum> sums;    // Without targets. Each counts in its term's role.
};

// These parameters as the model has them. With `all_terms` the sums that do not read them are kept too.
BlockDesign design_block(const Context& context, const Parameters& parameters,
                         const std::vector<ir::Sum>& density, bool all_terms);

// Aims each sum at its role's element of a new array, which is laid out as a LogDensity.
void total_by_role(const Context& context, ir::Computation& computation);

Recipe density_recipe(const Context& context, const BlockDesign& design, bool with_gradient);
Recipe constrain_recipe(const Context& context, const BlockDesign& design);
Recipe unconstrain_recipe(const Context& context, const BlockDesign& design);

// `design` is called when a kernel is first needed.
Block make_block(const SharedContext& context, const Parameters& parameters, bool reads_values,
                 const std::function<BlockDesign()>& design);

}  // namespace reckon::kernels
