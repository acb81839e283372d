// The values that each variable can still take, and the factors as they are within those.
#pragma once

#include "compiler/plan/chains/factor_graph.h"

namespace reckon::plan::chains {

// One row of a term.
struct Factor {
  const Factors* factors = nullptr;
  Id row = 0;

  [[nodiscard]] std::span<const Id> variables() const {
    return std::span(factors->variables).subspan(row * factors->counts.size(), factors->counts.size());
  }
};

class Domains {
 public:
  // Removes each value that one of these factors rules out, until no more go (arc consistency). So an animal
  // is alive until it is last seen.
  Domains(const FactorGraph& graph, const std::vector<Factor>& factors);

  [[nodiscard]] bool allows(Id variable, Id value) const { return allowed_[starts_[variable] + value]; }
  [[nodiscard]] bool is_fixed(Id variable) const { return left_[variable] == 1; }
  [[nodiscard]] Id first_value(Id variable) const;

  // Its variables that are not fixed, in order, each once.
  [[nodiscard]] Ids scope_of(const Factor& factor) const;
  // Its potentials, row-major over its scope. A value that was removed has `absent`.
  [[nodiscard]] Ids entries_of(const Factor& factor, const Ids& scope) const;

 private:
  // Returns the variables that lost a value.
  Ids narrow(const Factor& factor);

  const FactorGraph& graph_;
  std::vector<std::size_t> starts_;
  std::vector<bool> allowed_;
  Ids left_;
};

// The counts of these variables, multiplied.
std::size_t table_size_of(const FactorGraph& graph, const Ids& scope);

// Moves to the next values of these variables in row-major order. False after the last.
bool advance(const FactorGraph& graph, const Ids& scope, Ids& values);

[[noreturn]] void refuse_as_impossible(const FactorGraph& graph, Id variable);

}  // namespace reckon::plan::chains
