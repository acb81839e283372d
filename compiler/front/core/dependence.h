// Which arrays of a model depend on which.
#pragma once

#include "compiler/ir/model.h"

namespace reckon::front {

// The families that every kernel uses, and those for this purpose.
std::vector<ir::Family> families_for(std::span<const ir::Family> families,
                                     ir::Purpose purpose = ir::Purpose::always);

// The arrays in the same recurrence as this one, itself included. Empty if it does not depend on itself.
ir::Arrays recurrence_of(const std::vector<ir::Family>& families, const ir::Array* array);

// Whether a term other than its own prior depends on a parameter.
bool has_dependents(const ir::Model& model, const ir::Array* parameter);

// Throws if a density depends on an output that is drawn at random. Most such reads are refused by name; what
// is left goes through an output that a block defines further down.
void refuse_random_densities(const ir::Model& model);

}  // namespace reckon::front
