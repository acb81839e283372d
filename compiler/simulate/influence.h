// Which names of a model bear on which, as its text says.
#pragma once

#include <set>
#include <string>
#include <vector>

#include "grammar/syntax.h"

namespace reckon::simulation {

// The statements of this kind, within blocks too.
std::vector<const syntax::Statement*> statements_of_kind(const std::vector<syntax::Statement>& statements,
                                                         syntax::Statement::Kind kind);

// The names whose values an expression reads, in order, directly or through lets and outputs other than
// `opaque`. Asking whether a value is missing does not read it.
std::vector<std::string> names_behind(const syntax::Expression& expression,
                                      const std::vector<syntax::Statement>& program,
                                      const std::string& opaque = "");

// The arrays of data that an observation may be about, the likeliest first: itself, or those that its `let`
// is made of and its distribution does not read.
std::vector<const syntax::Statement*> outcomes_of(const syntax::Statement& observation,
                                                  const std::vector<syntax::Statement>& program);

// The top-level statements that hold an observation, and those that they need.
std::set<const syntax::Statement*> behind_observations(const std::vector<syntax::Statement>& program);

}  // namespace reckon::simulation
