// log_density, log_cdf, log_ccdf and quantile: distributions in expressions.
#pragma once

#include "compiler/check/scope.h"

namespace reckon::checker {

Value lower_law_function(const Scope& scope, const Expression& call);

}  // namespace reckon::checker
