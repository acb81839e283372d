// The log likelihood of each observation, for cross-validation.
//
// A label that belongs to one observation is summed out under its prior. Given the label instead, the weights
// would never see the values that the observation rules out, and would flatter the model without any sign.
#pragma once

#include "compiler/kernels/context.h"

namespace reckon::kernels {

// With its vetoes folded in.
ir::Sum whole_term(const Context& context, std::size_t term);

bool is_observation(const ir::Term& term);

// From the values in buffer 0 to buffer 1.
Recipe pointwise_recipe(const Context& context);

// The discrete arrays that observations read, and that cannot be summed out in that way.
Parameters shared_labels(const Context& context);

}  // namespace reckon::kernels
