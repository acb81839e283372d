// Matching the arguments of a call, by position and by name, to what the callee takes.
#pragma once

#include <string>
#include <vector>

#include "grammar/syntax.h"

namespace reckon::front {

struct FormalArgument {
  std::vector<std::string> names;  // Only the first can be given by position.
  bool optional = false;
};

struct MatchedArgument {
  const syntax::Expression* value = nullptr;  // Null if it was left out.
  std::size_t spelling = 0;
};

std::vector<FormalArgument> formals_of(const syntax::Function& function);
std::vector<FormalArgument> formals_of(const syntax::Distribution& distribution);

// One for each formal argument, in their order.
std::vector<MatchedArgument> match_arguments(const syntax::Expression& call,
                                             const std::vector<FormalArgument>& slots);

}  // namespace reckon::front
