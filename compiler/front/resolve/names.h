// What can be checked without data: that names are defined once and before use, and that calls fit.
#pragma once

#include "compiler/front/resolve/definitions.h"

namespace reckon::front {

// Gives the warnings.
std::vector<Diagnostic> resolve_names(Definitions& definitions);

// For a lone value, such as one on the command line.
void resolve_literal(Definitions& definitions, const syntax::Expression& literal);

}  // namespace reckon::front
