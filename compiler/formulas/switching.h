// Finding the places where a closed formula jumps or bends as the variables move, and holding each fixed.
#pragma once

#include "compiler/formulas/expansion.h"
#include "compiler/ir/rewrite.h"

namespace reckon::formulas {

// See native::Formula. Its expressions read the modes of earlier switches.
struct Switch {
  const ir::Array* modes = nullptr;  // One for each value of the indices.
  Exprs indices;
  Expr value;
  Expr margin;
};

class Switching {
 public:
  Switching(const ir::Array* time, ir::Arrays states) : time_(time), states_(std::move(states)) {}
  Switching(const Switching&) = delete;
  Switching& operator=(const Switching&) = delete;

  // With a mode in place of each switch.
  Expr held(Expr formula) { return rewriter_(formula); }

  std::vector<Switch> switches;

 private:
  Expr hold(Expr node);
  Expr mode_of(Expr node);

  const ir::Array* time_;
  ir::Arrays states_;
  std::unordered_map<Expr, Expr> modes_;
  ir::Rewriter rewriter_{[this](Expr node) { return hold(node); }};
};

}  // namespace reckon::formulas
