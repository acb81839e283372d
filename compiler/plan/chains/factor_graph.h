// The terms that read some discrete parameters, as a factor graph over the elements of those parameters.
#pragma once

#include "compiler/plan/bounds.h"
#include "compiler/plan/chains/rows.h"

namespace reckon::plan::chains {

// Thrown when a parameter cannot be summed out. The reason completes "not summed out, since".
struct Obstacle {
  const ir::Parameter* parameter = nullptr;
  std::string reason;
};

// A parameter's elements are consecutive variables, whose values count from 0.
struct States {
  const ir::Parameter* parameter = nullptr;
  std::size_t offset = 0;  // In `values`.
  std::size_t size = 0;
  Id first_variable = 0;
  double lowest = 0;
  Id count = 0;
};

// Log potentials, as code that reads the other parameters.
struct Potentials {
  ir::Family family;
  ir::Role role = ir::Role::likelihood;
};

// Rows of one term that read variables in the same way. Rows with equal data share a table.
struct Factors {
  std::size_t term = 0;
  Ids counts;   // The values of each variable that a row reads.
  Ids entries;  // The tables in turn, each row-major. An entry is the number of a potential.
  // For each row:
  Ids variables;
  Ids tables;
  std::vector<std::int64_t> places;  // Among the draws of the term.

  [[nodiscard]] std::size_t table_size() const;
};

struct FactorGraph {
  std::vector<States> states;
  Ids counts;  // Of each variable. The last has one value, and stands for subscripts that are out of range.
  std::vector<Potentials> potentials;
  std::vector<Factors> factors;

  [[nodiscard]] const States& states_of(Id variable) const;
};

// Of the terms in which these parameters occur, their priors among them.
std::vector<std::size_t> terms_of(const Context& context, const Parameters& parameters);

// The parameters have finite supports.
FactorGraph make_factor_graph(Context& context, const Parameters& parameters);

}  // namespace reckon::plan::chains
