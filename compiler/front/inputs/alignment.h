// Putting the rows and columns of an input in the order in which the model numbers their labels.
#pragma once

#include "compiler/front/inputs/input_set.h"

namespace reckon::front {

// For each dimension of the input, the numbering of its size, or null. A label without a row gets missing
// cells, and the input's origins then name their keys.
Input aligned(Input input, const Statement& data, const std::vector<const Numbering*>& numberings);

}  // namespace reckon::front
