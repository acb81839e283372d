// Values that the data pin in some rows: a dose of 0 makes log(dose) infinite, and sqrt(rate * dose) zero at
// a point of infinite slope. No small change of a parameter moves such a value, so no derivative passes
// through it; the chain rule would give 0 * inf.
#pragma once

#include <unordered_map>

#include "compiler/ir/expr.h"

namespace reckon::ir {

class DataInfinities {
 public:
  // The conditions under which a derivative passes from a node to its operands. Most nodes have none.
  Exprs finite_conditions(Expr node);

 private:
  bool may_be_infinite(Expr expr);
  bool may_be_zero(Expr expr);

  std::unordered_map<Expr, bool> infinite_;
  std::unordered_map<Expr, bool> zero_;
};

}  // namespace reckon::ir
