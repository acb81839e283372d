// log_density, log_cdf, log_ccdf, log_probability and quantile: distributions in expressions.
#pragma once

#include "compiler/front/core/scope.h"

namespace reckon::front {

Value lower_distribution_function(const Scope& scope, const Expression& call);
Value lower_log_probability(const Scope& scope, const Expression& call);

}  // namespace reckon::front
