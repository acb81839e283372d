// A proof, from its form alone, that a density ends only where the model says so.
#pragma once

#include "compiler/kernels/context.h"

namespace reckon::kernels {

// True if no argument can leave its domain, and no operation can be undefined, underflow or overflow while
// the parameters have ordinary sizes. Such a model needs no search for walls. Needs a GraphLock.
bool is_free_of_walls(const Context& context);

}  // namespace reckon::kernels
