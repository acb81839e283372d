// What the passes on matrices need to know about a computation's families.
#pragma once

#include <string_view>
#include <unordered_map>

#include "compiler/ir/computation.h"

namespace reckon::ir {

// The families that can be rewritten freely: those with fixed loops, outside any recurrence.
class RoutineCalls {
 public:
  explicit RoutineCalls(const std::vector<Family>& families);

  // The family behind a load, if it calls this routine.
  [[nodiscard]] const Family* call_of(const Array* array, std::string_view routine) const;

  // A load as the formula of its family; empty if it has none.
  [[nodiscard]] Expr formula_of(Expr load) const;

 private:
  std::unordered_map<const Array*, Family> families_;
};

// A quick test, which spares most models the passes.
bool calls_routine(const Computation& computation, std::string_view routine);

// An expression in a family's indices, at the element that a load names.
Expr at_subscripts(Expr expr, const Family& family, Expr load);

// The dimensions that a column or a scalar lacks are left out.
Expr element_of(const Slice& slice, Expr row, Expr column);

}  // namespace reckon::ir
