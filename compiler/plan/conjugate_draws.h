// Draws from conjugate conditionals, in compiled code.
#pragma once

#include "compiler/plan/conjugacy.h"

namespace reckon::plan {

// One kernel that draws each in turn. None may couple its elements.
DrawStep draw_step(const kernels::SharedContext& context, std::vector<Conjugate> conjugates);

// The same conditional, for the runtime to summarise.
ClosedForm closed_form(const kernels::SharedContext& context, const Conjugate& conjugate);

}  // namespace reckon::plan
