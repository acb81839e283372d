// Finds a regression in a model, however it is spelled: a likelihood whose rows read the coefficients only
// through one linear predictor.
#pragma once

#include "compiler/plan/bounds.h"

namespace reckon::plan {

// A parameter whose elements are coefficients. What enters the predictor is multiplier * (element - mean), so
// centred and non-centred spellings come to the same thing. The expressions are of the element at `indices`.
struct Coefficient {
  const ir::Parameter* parameter = nullptr;
  ir::Exprs indices;
  ir::Expr mean;
  ir::Expr multiplier;
  ir::Expr variance;  // Of what enters the predictor. Empty unless the prior is normal.
};

// The sum over `loops` of data times an element of a coefficient.
struct LinearTerm {
  ir::Exprs loops;
  ir::Expr data;
  ir::Expr element;
};

// A row's log likelihood is -precision * weight * (response - predictor)^2 / 2, and terms of the noise alone.
struct NormalNoise {
  ir::Expr precision;  // The same for all rows.
  ir::Expr weight;     // Data alone decide this and the response.
  ir::Expr response;
};

struct LinearModel {
  std::vector<Coefficient> coefficients;  // In the order of the model.
  std::vector<LinearTerm> terms;
  const ir::Array* predictor = nullptr;
  ir::Sum rows;  // The likelihood, which reads `predictor` in place of the coefficients.
  std::optional<NormalNoise> noise;
  std::vector<ir::Sum> other_priors;  // The other sums that read coefficients. None reads a normal one.
  std::vector<ir::Sum> rest;          // What is left of the density.
  Parameters scales;                  // What the variances and the normal noise depend on.

  [[nodiscard]] const Coefficient& coefficient_of(const ir::Array* array) const;
  [[nodiscard]] Parameters coefficient_parameters() const;
};

std::optional<LinearModel> find_linear_model(const Context& context);

}  // namespace reckon::plan
