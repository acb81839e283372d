// Many scalar parameters lie side by side in a kernel's buffer, just as the elements of a vector would.
#pragma once

#include "compiler/ir/computation.h"
#include "compiler/ir/program.h"

namespace reckon::kernels {

// Makes a kernel read each long run of scalars as one vector, so that a loop can run over them.
void join_scalar_runs(std::vector<ir::Argument>& arguments, ir::Computation& computation,
                      std::vector<ir::GradientTarget>& gradients);

}  // namespace reckon::kernels
