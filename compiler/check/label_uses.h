// Labels in expressions, where they stand for their places.
#pragma once

#include "compiler/check/scope.h"

namespace reckon::checker {

// The number of the label that `text` names among those of `beside`, as in `group == "control"`.
Expr number_of_label(const Scope& scope, const Expression& text, const Expression& beside);

// Of labels that differ only in case, spaces or punctuation, or are the same number.
void warn_of_twin_labels(Context& context, const syntax::Name& input, const std::vector<std::string>& labels);

}  // namespace reckon::checker
