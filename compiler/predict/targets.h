// Which draws of the extended model are the predictions.
#pragma once

#include "compiler/predict/extension.h"
#include "compiler/predict/predicted_variable.h"

namespace reckon::prediction {

// The draws of one statement that concern new rows, gathered into a vector.
struct Selection {
  ir::Family family;
  Span span;
  std::vector<std::pair<std::size_t, std::size_t>> places;  // In the vector, and among the predictions.
  // The array whose new cells they stand in for, if any. For each cell, `slots` has its place in the vector,
  // from 1: negated if the new data give the cell a value, and 0 if it has no draw.
  const ir::Array* filled = nullptr;
  const ir::Array* slots = nullptr;
};

struct Targets {
  std::vector<PredictedVariable> variables;
  std::vector<Selection> selections;
  std::vector<std::string> warnings;
};

// Throws if there is nothing to predict.
Targets find_targets(const Extension& extension);

}  // namespace reckon::prediction
