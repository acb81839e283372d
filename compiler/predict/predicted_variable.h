// What a prediction gives for one observed variable.
#pragma once

#include "runtime/model.h"

namespace reckon {

struct PredictedVariable {
  Variable variable;                 // Its first dimension counts the new rows.
  std::vector<std::string> levels;   // If its values are the numbers of labels.
  std::vector<std::string> columns;  // Those of the new data that describe its rows.
};

}  // namespace reckon
