// Draws of a circular parameter are unwrapped about their circular mean before they are summarised.
#pragma once

#include "runtime/result.h"

namespace reckon {

// Null if that element of a draw is not circular.
const Circle* circle_of(const std::vector<Variable>& variables, std::size_t element);

// The same point of the circle, within half a turn of `centre`.
double unwrapped(double value, double centre, Circle circle);

// Afterwards their mean lies within the range. `weights` is empty, or has one for each value.
void unwrap(Out values, In weights, Circle circle);

// The draws, with each circular element within half a turn of its summary's mean. Absent if none is circular.
std::optional<Table> unwrapped_draws(const Result& result, const Table& draws);

}  // namespace reckon
