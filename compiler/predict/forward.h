// The work of one prediction: from a draw of the run to the selected draws of the new rows.
#pragma once

#include "compiler/predict/targets.h"

namespace reckon::prediction {

// An array that takes its values from a draw of the run.
struct SavedArray {
  const ir::Array* array = nullptr;
  Variable variable;

  [[nodiscard]] std::vector<double> values(In draw) const;
};

struct Forward {
  std::vector<ir::Family> families;
  std::vector<SavedArray> saved;
  // For each array of new elements, the parameter whose prior they come from.
  std::map<const ir::Array*, const ir::Parameter*> fresh;
  // A scalar. Unless it is 0, outcomes are read from their draws even where the new data give them.
  const ir::Array* ignores_given = nullptr;
};

Forward forward_model(const Extension& extension, const Targets& targets, const std::vector<Variable>& saved);

// In the shape in which it is stored. Throws if the run did not store the parameter.
Variable saved_variable(const ir::Parameter& parameter, const std::vector<Variable>& saved);

}  // namespace reckon::prediction
