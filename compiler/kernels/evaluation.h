// The density by the interpreter, term by term, with the reasons why it is not finite.
#pragma once

#include "compiler/interface/results.h"
#include "compiler/kernels/context.h"

namespace reckon::kernels {

// Without the gradient.
Evaluation interpret(Context& context, In values);

// See Model::explain.
std::string explain(Context& context, std::span<const std::vector<double>> points);

}  // namespace reckon::kernels
