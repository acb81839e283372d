// A syntax tree as text: a statement to a line, with its expressions in prefix form.
#pragma once

#include <string>

#include "grammar/syntax.h"

namespace reckon::syntax {

std::string print(const Program& program);
std::string print(const Expression& expression);

}  // namespace reckon::syntax
