// Sums a discrete parameter out of the density, one element at a time. For linked elements see chains/.
#pragma once

#include <variant>

#include "compiler/plan/conjugacy.h"

namespace reckon::plan {

// Why the parameter cannot be summed out, however its elements are linked.
std::optional<Refusal> objection_to_any_sum(const Context& context, const ir::Parameter& parameter);

// The density without the parameter, or why that would cost too much. Prior and likelihood mix in the new
// sum, so it cannot be tempered.
std::variant<std::vector<ir::Sum>, Refusal> marginalize(Context& context, const std::vector<ir::Sum>& density,
                                                        const ir::Parameter& parameter);

}  // namespace reckon::plan
