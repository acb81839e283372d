// What `ode`, `integral` and `root` share: passing the model's values to a solver, and reading its answers.
#pragma once

#include "compiler/formulas/formulas.h"
#include "compiler/front/core/context.h"

namespace reckon::front {

class SolverCall {
 public:
  // The problem's formulas were lowered from `first_family` on. Those families that depend on its variables
  // leave the model.
  SolverCall(Context& context, std::string_view solver, std::string variable,
             const formulas::Problem& problem, std::size_t first_family);

  // The indices for each value of which there is one solve, if its points are given by this formula.
  [[nodiscard]] Exprs indices_for(Expr point) const;

  // Adds the solves. `point` is a formula in `indices` and `place`, which counts the points.
  const ir::Array* solve(const Exprs& indices, Expr place, Expr point) const;

  // Of a state and a point, both counted from 1. It requires the solve to have succeeded.
  [[nodiscard]] Expr answer(const ir::Array* solves, const Exprs& indices, Expr state, Expr place) const;

 private:
  ir::Slice stored(const formulas::Captures& captures, const char* name);

  Context& context_;
  std::string_view solver_;
  std::string variable_;
  formulas::Compiled compiled_;
  Exprs indices_;
  bool is_in_recurrence_ = false;
  ir::Slice inputs_;
  ir::Slice constants_;
};

// The indices once each, in an order in which their loops can nest.
Exprs distinct_indices(Exprs indices);

// `point` where the enclosing branches are taken, and elsewhere NaN, which asks for nothing.
Expr point_if_reached(const Context& context, Expr point, bool by_data_alone);

// The most values that the index takes, for any values of those that its bounds use.
std::int64_t most_values_of(Expr index);

}  // namespace reckon::front
