// The observations one by one: their log likelihoods, their names, and a digest of their values.
#pragma once

#include "compiler/kernels/context.h"

namespace reckon::kernels {

void add_observations(const SharedContext& context, Model& model);

}  // namespace reckon::kernels
