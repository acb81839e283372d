// Proves from the form of a density that it drops to zero only at boundaries that the model declares.
#pragma once

#include "compiler/kernels/context.h"

namespace reckon::kernels {

// True if no argument can leave its domain, and no operation can be undefined, underflow or overflow while
// the parameters have ordinary sizes. Such a model needs no search for walls. Needs a GraphLock.
bool is_free_of_walls(const Context& context);

}  // namespace reckon::kernels
