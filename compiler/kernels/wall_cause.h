// A wall is a boundary at which the density drops to zero. This finds whether the model declares it, as with
// a truncation, or whether it is an accident, such as the log of a negative number.
#pragma once

#include "compiler/kernels/context.h"

namespace reckon::kernels {

// See Model::undeclared_wall.
std::string undeclared_wall(Context& context, In values);

}  // namespace reckon::kernels
