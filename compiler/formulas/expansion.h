// Writing out whatever depends on a solver's variables, so that each formula is one expression.
#pragma once

#include <array>
#include <map>
#include <unordered_map>

#include "compiler/ir/model.h"

namespace reckon::formulas {

using ir::Expr;
using ir::Exprs;
using ir::Op;

bool reads_any(Expr expr, const ir::Arrays& arrays);

// Each `require` node as a select of its value or its fallback.
Expr with_fallbacks(Expr expr);

// Thrown for a temporary that cannot be written out: a routine, or a long recurrence.
struct Inexpressible {
  std::string name;
  bool is_routine = false;
};

class Expansion {
 public:
  // `temporaries` are the families that depend on the variables.
  Expansion(ir::Arrays variables, const std::vector<ir::Family>& temporaries);

  // Without loads of temporaries, and with short reductions unrolled.
  Expr operator()(Expr expr);

  // Of an expanded expression: 0, under those of its requirements that can be tested without the variables.
  Expr checks_in(Expr expr, bool is_surely_reached = true);

 private:
  Expr expand(Expr expr);
  Expr inlined(const ir::Family& family, const Exprs& subscripts);
  Expr find_checks(Expr expr, bool is_surely_reached);

  ir::Arrays variables_;
  ir::Arrays moving_;  // With the temporaries.
  std::map<const ir::Array*, ir::Family> temporaries_;
  std::unordered_map<Expr, Expr> expanded_;
  std::array<std::unordered_map<Expr, Expr>, 2> checks_;
  int depth_ = 0;
};

}  // namespace reckon::formulas
