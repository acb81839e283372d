// Which inputs a model observes, going by its text.
#pragma once

#include "grammar/syntax.h"

namespace reckon::checker {

bool mentions(const syntax::Expression& expression, const std::string& name);

// Whether the name stands on the left of a `~`.
bool is_observed(const std::string& name, const std::vector<syntax::Statement>& statements);

// Whether an input is observed itself, or is the first that an observed `let` is made from.
bool lies_behind_observation(const std::string& input, const std::vector<syntax::Statement>& program);

}  // namespace reckon::checker
