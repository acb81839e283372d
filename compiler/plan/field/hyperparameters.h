// Sorts a model's parameters into a field, which should be nearly normal, and the few that set its shape.
#pragma once

#include <optional>

#include "compiler/kernels/context.h"

namespace reckon::plan {

struct FieldRoles {
  kernels::Parameters field;
  kernels::Parameters hyperparameters;
};

// Absent if there are discrete parameters or too many hyperparameters, or if unknown arrays multiply each
// other. A wrong guess costs only speed.
std::optional<FieldRoles> assign_field_roles(const kernels::Context& context);

}  // namespace reckon::plan
