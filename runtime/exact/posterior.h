// A posterior that is a product of closed forms, with its arguments worked out.
#pragma once

#include "runtime/exact/marginal.h"
#include "runtime/support/error.h"

namespace reckon::exact {

// The closed form is improper, or rounding would spoil it. Nothing has been drawn or saved yet.
struct Unidentified : RunError {
  using RunError::RunError;
};

struct Posterior {
  // Throws RunError if it is improper.
  Posterior(const Model& its_model, const ClosedPosterior& closed);

  const Model& model;
  std::vector<Marginal> marginals;      // One for each value.
  std::vector<std::string> statements;  // As in "p | data ~ beta(11, 4)".
  std::vector<double> point;            // Some typical values,
  double log_density = 0;               // and the posterior's density there.
  std::vector<std::function<void(Out values, Random& random)>> draws;

 private:
  void add_elements(const ClosedForm& form, In first, In second);
  void add_dirichlet(const ClosedForm& form, In alpha);
  void add_wishart(const ClosedForm& form, In degrees, In matrices);
  void add_normals(const ClosedPosterior::Normals& normals);
  void require_proper(std::size_t offset, bool proper) const;
};

}  // namespace reckon::exact
