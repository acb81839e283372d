// The wording of syntax errors.
#pragma once

#include <optional>
#include <string_view>

#include "grammar/diagnostic.h"

namespace reckon::syntax {

// `rest` is the text from where the parser stopped; `bracket` is the innermost one that is open there.
Diagnostic describe_mistake(const Span& rest, std::string_view expected, std::optional<std::size_t> bracket);

}  // namespace reckon::syntax
