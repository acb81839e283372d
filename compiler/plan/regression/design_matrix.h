// A linear model's terms, evaluated on the data as factors and columns.
#pragma once

#include "compiler/plan/regression/linear_model.h"

namespace reckon::plan {

// Whether the term picks its coefficient by the row, as a[group] does.
bool is_factor(const LinearModel& model, const LinearTerm& term);

// The place of a parameter's first element among all the coefficients.
std::size_t first_coefficient(const LinearModel& model, const ir::Array* array);

// These parameters give the shrunk columns. Empty if two factors share a coefficient, as those of a home and
// an away team do, or if the data are not finite.
std::optional<RegressionDesign> design_matrix(const LinearModel& model, const Parameters& shrunk);

}  // namespace reckon::plan
