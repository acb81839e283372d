// Which arrays of a model depend on which.
#pragma once

#include "compiler/ir/model.h"

namespace reckon::front {

// Those that always hold, and those for this purpose.
std::vector<ir::Family> families_for(std::span<const ir::Family> families,
                                     ir::Purpose purpose = ir::Purpose::always);

// The arrays that are computed in turn with this one, itself included. None, unless it depends on itself.
ir::Arrays recurrence_of(const std::vector<ir::Family>& families, const ir::Array* array);

// Whether a term other than its own prior depends on a parameter.
bool has_dependents(const ir::Model& model, const ir::Array* parameter);

// Throws if a density depends on an output that is drawn at random. Most such reads are refused by name; what
// is left goes through an output that a block defines further down.
void refuse_random_densities(const ir::Model& model);

}  // namespace reckon::front
