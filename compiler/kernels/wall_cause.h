// Why a density ends at some values: because the model says so, or by accident.
#pragma once

#include "compiler/kernels/context.h"

namespace reckon::kernels {

// See Model::undeclared_wall.
std::string undeclared_wall(Context& context, In values);

}  // namespace reckon::kernels
