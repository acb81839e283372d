// The IR as text, for `reckon emit` and for messages.
#pragma once

#include <string>

#include "compiler/ir/computation.h"
#include "compiler/ir/program.h"

namespace reckon::ir {

std::string print(Expr expr);
std::string print(const Model& model);
std::string print(const Computation& computation);
std::string print(const Statements& statements);
std::string print(const Program& program);

// One line in the language's own syntax, without subscripts, cut short below `depth` levels.
std::string sketch(Expr expr, int depth = 3);

}  // namespace reckon::ir
