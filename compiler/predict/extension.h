// A model lowered for its fitted data with the new data after them. See compiler/front/core/growth.h.
#pragma once

#include <map>

#include "compiler/front/core/growth.h"
#include "compiler/predict/cells.h"

namespace reckon::prediction {

using front::GrowingSize;
using front::Labels;
using ir::Expr;
using ir::Exprs;
using ir::Op;

// An input that the model observes, itself or through a `let`.
struct Outcome {
  std::string name;
  const ir::Array* array = nullptr;  // Known, with NaN in each cell that has no value.
  Shape fitted_shape;
  Labels levels;
  std::vector<std::vector<std::string>> labels;  // Of each dimension.
  std::size_t row_rank = 1;                      // The dimensions that a row of the table picks.
  std::vector<std::int64_t> rows;                // For each new row, its row-major place in those.
  std::vector<std::string> columns;              // See PredictedVariable.
};

struct Factor {
  Span span;
  std::vector<std::string> names;  // Those that it reads.
};

struct Extension {
  ir::Model model;
  std::vector<Replicate> replicates;
  front::Growth growth;
  std::map<std::string, GrowingSize> sizes;
  std::map<std::string, Outcome> outcomes;
  std::map<std::size_t, std::string> outcome_at;            // By where each observation starts in the text.
  std::map<const ir::Array*, const GrowingSize*> labelled;  // The inputs that hold a new label.
  std::vector<Factor> factors;
  std::vector<Span> ranges;  // The `between` statements.
  std::vector<std::string> growing_inputs;
  ir::Arrays integer_inputs;  // Those of them that are declared as `int`.
};

// What no observation needs is left out of both.
struct Extensions {
  std::unique_ptr<Extension> fitted;  // Lowered in the same way, without the new data.
  std::unique_ptr<Extension> extended;
};
Extensions extend(const std::shared_ptr<const Source>& source, const DataSource& fitted,
                  const DataSource& added);

}  // namespace reckon::prediction
