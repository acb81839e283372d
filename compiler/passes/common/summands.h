// An expression as a list of things that are added up.
#pragma once

#include "compiler/ir/graph.h"

namespace reckon::ir {

struct Summand {
  double scale = 1;
  Expr value;

  [[nodiscard]] Expr scaled() const { return scale * value; }
};

// Opens additions, negations and constant factors.
std::vector<Summand> summands_of(Expr expr);

// An empty expression stands for nothing so far.
Expr plus(Expr total, Expr value);

}  // namespace reckon::ir
