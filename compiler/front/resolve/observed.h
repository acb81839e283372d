// Finds which inputs a model observes, from its syntax tree alone.
#pragma once

#include <set>

#include "grammar/syntax.h"

namespace reckon::front {

bool mentions(const syntax::Expression& expression, const std::string& name);

// Whether the name stands on the left of a `~`.
bool is_observed(const std::string& name, const std::vector<syntax::Statement>& statements);

// Whether an input is observed itself, or is the first that an observed `let` is made from.
bool lies_behind_observation(const std::string& input, const std::vector<syntax::Statement>& program);

// Where a formula reads a name element by element, by arithmetic or a simple function: not in a mean, a
// condition or a subscript.
std::vector<const syntax::Expression*> names_passed_through(const syntax::Expression& formula);

// The names from names_passed_through, following each `let` among them to the names in its own formula.
std::set<std::string> names_behind(const syntax::Expression& formula,
                                   const std::vector<syntax::Statement>& program);

// Whether the ends of `between` read this name, directly or through lets, element by element,
// and nothing else reads it.
bool only_ends_read(const std::string& name, const std::vector<syntax::Statement>& program);

}  // namespace reckon::front
