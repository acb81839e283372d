// Labels in expressions, where each stands for its position in the list of labels.
#pragma once

#include "compiler/front/core/scope.h"

namespace reckon::front {

// The number of the label that `text` names among those of `beside`, as in `group == "control"`.
Expr number_of_label(const Scope& scope, const Expression& text, const Expression& beside);

// Throws if a subscript with these labels would pick the element of another label. Names that have none of
// them, such as the columns visit1 and visit2, are taken by position, but keys are not.
void require_same_numbering(const Span& subscript, const std::vector<std::string>& labels,
                            std::string_view array, const std::vector<std::string>& of_array,
                            bool are_keys = false);
// The same, if the subscript is a label input or a part of one.
void require_same_numbering(const Scope& scope, const Expression& subscript, std::string_view array,
                            const std::vector<std::string>& of_array);

// Warns of labels that differ only in case, spaces or punctuation, or are the same number.
void warn_of_twin_labels(Context& context, const syntax::Name& input, const std::vector<std::string>& labels);

}  // namespace reckon::front
