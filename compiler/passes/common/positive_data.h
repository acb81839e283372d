// Tests of sign from which the data drop out.
#pragma once

#include "compiler/ir/computation.h"

namespace reckon::ir {

// With weights that are all positive, `0 < sigma / sqrt(weight)` becomes `0 < sigma`, which needs no loop
// over the rows. A sum that is no veto is left as it is.
Sum without_positive_data(Sum veto);

}  // namespace reckon::ir
