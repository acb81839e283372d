// The predictors of an observation, for plots.
#pragma once

#include "compiler/front/core/generative.h"
#include "grammar/syntax.h"

namespace reckon::simulation {

struct CovariateFormula {
  std::string name;
  ir::Expr value;  // At the replicate's indices.
  std::vector<std::string> levels;
};

// The inputs that its distribution reads and that run along its rows, each column of a matrix apart. Failing
// those, the number of the row, if the distribution differs from row to row.
std::vector<CovariateFormula> covariates_of(const Replicate& replicate, const GenerativeModel& generative,
                                            const std::vector<syntax::Statement>& program);

}  // namespace reckon::simulation
