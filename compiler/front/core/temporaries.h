// Values that are computed once into arrays of their own, for each value of the indices that they use.
#pragma once

#include "compiler/front/core/context.h"

namespace reckon::front {

// The indices, other than `axes`, that a family of `element` has to loop over.
Exprs outer_indices_of(const Context& context, Expr element, const Exprs& axes);

Value store(Context& context, const Value& value, std::string name);

// Stores what is costly or wrong to repeat: an array of reductions, and anything random.
Value store_if_costly(Context& context, const Value& value, std::string name);

// Stores a vector or matrix unless it already lies in memory as a routine needs it.
Value contiguous(Context& context, const Value& value);

// The same call on the same arrays is made once.
Value call_routine(Context& context, std::string_view name, const std::vector<Value>& arguments,
                   const Exprs& extents);

// The elements of an array that the data alone decide, and that no open index changes; else nothing.
std::optional<std::vector<double>> fixed_numbers(Context& context, const Value& value);

// A fresh variate on (0, 1) for each value of the open indices, and each element.
Value uniform_draws(Context& context, const Exprs& extents = {});

}  // namespace reckon::front
