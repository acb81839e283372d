// The likelihood of each observation given all the others, with the discrete unknowns that they share summed
// out. Given those as they were drawn, an observation would help to predict itself.
#pragma once

#include "compiler/kernels/context.h"

namespace reckon::plan {

// Puts that in place of the model's `pointwise`, where the graph allows. Nothing is analysed until it is
// used.
void sum_out_shared_labels(const kernels::SharedContext& context, Model& model);

}  // namespace reckon::plan
