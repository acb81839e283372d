// Totals that a step keeps apart for the prior and the likelihood, and joins at its temperature.
#pragma once

#include "compiler/plan/bounds.h"

namespace reckon::plan {

// The buffers of a step's kernel. Those for its results come after.
enum StepBuffer : int { values_buffer, beta_buffer, first_result_buffer };

// A recipe with the values and the inverse temperature in place.
struct StepRecipe : kernels::Recipe {
  StepRecipe(const Context& context, std::string its_name);

  ir::Expr beta;
};

class TemperedArray {
 public:
  // It becomes one of the computation's totals.
  TemperedArray(const Context& context, ir::Computation& computation, std::vector<std::int64_t> shape);

  void add(ir::Sum sum, const ir::Exprs& subscripts);
  [[nodiscard]] ir::Expr at(const ir::Exprs& subscripts, ir::Expr beta) const;

 private:
  [[nodiscard]] ir::Exprs within(ir::Role role, ir::Exprs subscripts) const;

  const Context& context_;
  ir::Computation& computation_;
  const ir::Array* array_;
};

// Whether subscripts name an element of the array; and the row-major place of one that does, from 1.
ir::Expr is_in_range(ir::Graph& graph, const ir::Array& array, const ir::Exprs& subscripts);
ir::Expr flat_place(ir::Graph& graph, const ir::Array& array, const ir::Exprs& subscripts);

}  // namespace reckon::plan
