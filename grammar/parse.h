// Text to syntax tree. A mistake throws Error.
#pragma once

#include <memory>
#include <string_view>
#include <variant>

#include "grammar/syntax.h"

namespace reckon::syntax {

Program parse(const std::shared_ptr<const Source>& source);
// The statements in part of a source.
Program parse(const Span& span);
Expression parse_expression(const std::shared_ptr<const Source>& source);

// What is typed at a prompt: statements, or one bare expression.
std::variant<Program, Expression> parse_entry(const std::shared_ptr<const Source>& source);
// Whether an entry goes on in the next line: a bracket is open, or it ends in an operator.
bool is_incomplete(std::string_view entry);

}  // namespace reckon::syntax
