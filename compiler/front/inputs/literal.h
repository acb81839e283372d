// Inputs that are written in the language: defaults, and values on the command line.
#pragma once

#include "compiler/front/core/scope.h"

namespace reckon::front {

// The expression may hold NA, and quoted labels.
Input literal_input(const Scope& scope, const Expression& expression, const std::string& origin);

}  // namespace reckon::front
