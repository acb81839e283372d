// The states of an `ode` as functions of time. All the times of one call are found in one solve, even those
// of different iterations of a loop, and calls for the same times share it.
#pragma once

#include <map>

#include "compiler/front/core/scope.h"
#include "compiler/front/solvers/solver_call.h"

namespace reckon::front {

class Solution {
 public:
  Solution(Context& context, const std::string& time, formulas::Problem problem, std::size_t first_family);

  Value state_at(std::size_t state, const Scope& scope, const Expression& call);

 private:
  struct Solves {
    Exprs indices;
    Expr point;
    const ir::Array* array = nullptr;
  };

  const ir::Array* solves_for(const Exprs& indices, Expr place, Expr point);

  Context& context_;
  formulas::Problem problem_;
  SolverCall solver_;
  std::map<std::int64_t, Expr> places_;  // By the number of times, so that equal lists are equal expressions.
  std::vector<Solves> solves_;
};

}  // namespace reckon::front
