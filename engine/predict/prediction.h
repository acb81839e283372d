// Predictions for new rows, from the draws of a run.
#pragma once

#include "compiler/predict/predictor.h"
#include "engine/core/problem.h"

namespace reckon {

struct Prediction {
  // Its variables are those below, then the probability of each level of those that are labels.
  Result result;
  std::vector<PredictedVariable> predicted;
};

// The name of the variable that has, for each row and level of a labelled outcome, its probability.
inline std::string probabilities_name(const std::string& outcome) {
  return outcome + ".probability";
}

// `run` is a fit of `fitted`, and `rows` is its model with the new data. Of the options, it takes the seed,
// the level and the threads.
Prediction predict_rows(const Problem& fitted, const Result& run, const Problem& rows,
                        const RunOptions& options);

}  // namespace reckon
