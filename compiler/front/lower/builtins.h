// The functions that the compiler itself provides.
#pragma once

#include <optional>

#include "compiler/front/core/scope.h"

namespace reckon::checker {

struct Arity {
  std::size_t least = 1;
  std::size_t most = 1;
  bool takes_distribution = false;  // As its first argument.
};

// Nothing, if there is no such function.
std::optional<Arity> builtin_arity(const std::string& name);

Value lower_builtin(const Scope& scope, const Expression& call);

}  // namespace reckon::checker
