// The conditional density of each element of a parameter, from only the terms that read it.
#pragma once

#include "compiler/plan/accesses.h"

namespace reckon::plan {

// If the density reads statistics that the caller gives, the step prepares none of its own.
ElementStep element_step(const kernels::SharedContext& context, const std::vector<ir::Sum>& density,
                         const ir::Parameter& parameter, ElementStep::Sampler sampler,
                         const ir::Arrays& given_statistics = {});

}  // namespace reckon::plan
