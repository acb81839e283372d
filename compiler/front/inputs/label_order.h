// Warnings where a model relies on the numbers of labels, and nobody chose those numbers.
#pragma once

#include "compiler/front/inputs/input_set.h"

namespace reckon::front {

// Once all statements are lowered into `scope`.
void warn_of_label_order(const Scope& scope, InputSet& inputs);

}  // namespace reckon::front
