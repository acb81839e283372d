// What the supports of the parameters imply about expressions.
#pragma once

#include "compiler/kernels/context.h"
#include "compiler/passes/common/separate.h"

namespace reckon::plan {

using kernels::Context;
using kernels::Parameters;

// Bounds that hold for every element, whatever the parameters are.
ir::Range bounds_of(const Context& context, ir::Expr expr);
ir::Range support_of(const Context& context, const ir::Parameter& parameter);

// These parameters as the variables of a separation.
ir::Variables variables_of(const Context& context, const Parameters& parameters);

// Whether a condition keeps its truth as these parameters move within their supports.
bool ignores(const Context& context, ir::Expr condition, const Parameters& parameters);

}  // namespace reckon::plan
