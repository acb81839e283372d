// Drawing the observed variables of new rows from a fitted model. Mistakes throw Error.
//
// The new rows and labels are put after the fitted ones, and the model is lowered for them all (extension.h).
// The parameters keep the values of a draw, and their new elements come from their priors (forward.h). If
// that would change the model of the fitted rows, the new ones have no clear meaning (agreement.h).
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "compiler/front/tables/data_source.h"
#include "compiler/predict/predicted_variable.h"
#include "grammar/diagnostic.h"

namespace reckon {

class Predictor {
 public:
  // `saved` is the layout of the run's draws.
  Predictor(const std::shared_ptr<const Source>& source, const DataSource& fitted, const DataSource& added,
            const std::vector<Variable>& saved);

  [[nodiscard]] const std::vector<PredictedVariable>& variables() const;
  // How the new rows were understood, and what could not be done for them.
  [[nodiscard]] const std::vector<std::string>& notes() const;
  [[nodiscard]] const std::vector<std::string>& warnings() const;

  // Throws unless the new rows have a clear meaning, as judged at this draw of the run.
  void verify(In draw, Random& random) const;
  // Fills in the variables, with NaN for what no statement draws. Many threads may call it at once.
  void predict(In draw, Random& random, Out predicted) const;

 private:
  struct State;
  std::shared_ptr<const State> state_;
};

}  // namespace reckon
