// The functions and distributions that the compiler itself provides: their names, help and arguments.
#pragma once

#include <optional>
#include <span>

#include "compiler/front/resolve/arguments.h"

namespace reckon {

struct BuiltinHelp {
  std::string_view name;
  std::string_view text;  // How it is called, and what it gives.
};
// The functions and distributions that the compiler provides; the others are in stdlib.h.
std::span<const BuiltinHelp> builtin_help();

}  // namespace reckon

namespace reckon::front {

struct Arity {
  std::size_t least = 1;
  std::size_t most = 1;
  bool takes_distribution = false;  // As its first argument.
};

// Nothing, if there is no such function.
std::optional<Arity> builtin_arity(const std::string& name);

// Whether it names a distribution that is made from others.
bool is_combinator(const std::string& name);
const std::vector<FormalArgument>& bounding_formals();     // Of `truncated` and `censored`.
const std::vector<FormalArgument>& extra_zeros_formals();  // Of `zero_inflated` and `hurdle`.

}  // namespace reckon::front
