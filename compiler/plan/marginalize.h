// Sums a discrete parameter out of the density.
#pragma once

#include <variant>

#include "compiler/plan/conjugacy.h"

namespace reckon::plan {

// The density without the parameter, or why that would cost too much. Prior and likelihood mix in the new
// sum, so it cannot be tempered.
std::variant<std::vector<ir::Sum>, Refusal> marginalize(Context& context, const std::vector<ir::Sum>& density,
                                                        const ir::Parameter& parameter);

}  // namespace reckon::plan
