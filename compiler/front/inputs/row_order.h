// Mistakes that would give a group the value of another, as its row is not where its number says.
#pragma once

#include "compiler/front/inputs/input_set.h"

namespace reckon::front {

// Throws if the input is laid out by labels, or subscripted by them, and its table has them in another order.
void refuse_rows_out_of_order(InputSet& inputs, const Statement& data, const Input& input);

}  // namespace reckon::front
