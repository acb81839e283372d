// Which elements of a parameter each part of the density reads.
#pragma once

#include "compiler/plan/bounds.h"

namespace reckon::plan {

struct Access {
  ir::Sum sum;
  ir::Exprs elements;  // The loads that each summand makes. Empty if it may read any number of them.
};

// One for each sum that depends on the parameter, apart from Jacobians.
std::vector<Access> accesses_of(const Context& context, const std::vector<ir::Sum>& density,
                                const ir::Parameter& parameter);

// A partition of the elements, such that no summand reads two of one group.
std::vector<std::vector<std::uint32_t>> independent_groups(const std::vector<Access>& accesses,
                                                           const ir::Parameter& parameter);

}  // namespace reckon::plan
