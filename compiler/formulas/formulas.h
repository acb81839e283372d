// From a problem in the model's terms to the programs that its solver calls back.
#pragma once

#include "compiler/formulas/closure.h"
#include "compiler/ir/formulas.h"

namespace reckon::formulas {

struct State {
  const ir::Array* variable = nullptr;
  Exprs axes;
  Expr start;  // None for a root's variable.
  Expr slope;
};

struct Jump {
  Expr index;  // It counts the times, up to a constant.
  Expr time;
  std::size_t state = 0;
  Expr value;  // Of the element at the state's axes, after the jump.
};

// An ode has a time and states, an integral has only a time, and a root only a state.
struct Problem {
  Span span;
  double tolerance = 0;
  const ir::Array* time = nullptr;
  Exprs ends;  // The start; or both ends of a range.
  Expr integrand;
  std::vector<State> states;
  std::vector<Jump> jumps;

  [[nodiscard]] ir::Arrays variables() const;
};

struct Compiled {
  std::shared_ptr<const ir::Formulas> formulas;
  std::vector<double> settings;  // At native::SolverSetting.
  Captures inputs;
  Captures constants;
  Expr checks;  // 0, under the requirements that do not depend on the variables.
};

// `temporaries` are the families that depend on the variables. It throws Inexpressible.
Compiled compile(const Problem& problem, const std::vector<ir::Family>& temporaries);

}  // namespace reckon::formulas
