// Reading ragged arrays: those in which an inner range depends on outer indices, or does not start at 1.
#pragma once

#include "compiler/front/core/context.h"

namespace reckon::front {

// Of the indices of an array, in any order.
bool is_ragged(const Exprs& indices);

// As Context::copies, where the ranges may depend on each other.
Exprs nested_copies(Context& context, const Exprs& indices);

// The smallest rectangle that holds the array. Reading an element that the array lacks is a mistake at
// `place`.
Value whole_of(Context& context, const std::shared_ptr<const Ragged>& array, const Span& place);

// `given` has a value for each dimension; one without an element stands for all the elements there.
Value ragged_part_of(Context& context, const Ragged& array, const std::vector<Value>& given,
                     const Span& place);

}  // namespace reckon::front
