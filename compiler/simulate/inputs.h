// Defines each drawn input from the draws of the statements that observe it.
#pragma once

#include "compiler/front/core/generative.h"

namespace reckon::simulation {

// Where a statement observes a transform of an input, such as its log, the draws are transformed back.
void define_inputs(GenerativeModel& generative);

}  // namespace reckon::simulation
