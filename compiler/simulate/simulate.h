// Drawing data from a model. Mistakes throw Error. Each object serves one thread at a time.
#pragma once

#include <map>
#include <memory>

#include "compiler/front/tables/data_source.h"
#include "grammar/diagnostic.h"
#include "runtime/model.h"

namespace reckon {

using NamedValues = std::map<std::string, std::vector<double>>;  // Row-major.

// Whole data sets: parameters from their priors, then each observation given all that came before it.
// The observed inputs may be absent from `data`, if it gives their sizes.
class Simulator {
 public:
  Simulator(const std::shared_ptr<const Source>& source, const DataSource& data);

  struct Drawn {
    std::string key;  // Under which `run` looks for it.
    bool integer = false;
    Input input;  // NaN marks a cell that no statement draws and the data lacks. Labels and dates are texts.
    bool loses_labels = false;  // Some were not drawn, and the model does not state them.
  };
  struct Outcome {
    std::vector<Drawn> data;
    NamedValues variables;  // The parameters and the outputs.
  };

  // By name, with offsets as if they were stored in that order.
  [[nodiscard]] std::vector<Variable> parameters() const;
  // The parameters in `fixed` keep those values.
  [[nodiscard]] Outcome draw(Random& random, const NamedValues& fixed = {}) const;

 private:
  struct State;
  std::shared_ptr<const State> state_;
};

// A predictor, at some of the observed values.
struct Covariate {
  std::string name;
  std::vector<double> values;       // NaN where it is missing.
  std::vector<std::string> levels;  // If the values are the numbers of labels.
};

// Replicates for predictive checks: each observation given the parameters and the real data before it.
class Replicator {
 public:
  Replicator(const std::shared_ptr<const Source>& source, const DataSource& data);

  // All that the statements observe under one name, without missing cells.
  [[nodiscard]] const NamedValues& observed() const;
  // Why the other observed names cannot be drawn.
  [[nodiscard]] const std::map<std::string, Diagnostic>& refused() const;
  // At these places, in rising order, among the values observed under `name`.
  [[nodiscard]] std::vector<Covariate> covariates(const std::string& name,
                                                  std::span<const std::size_t> places) const;
  // Matches `observed`. `values` are those of the fitted Model.
  [[nodiscard]] NamedValues draw(In values, Random& random) const;

 private:
  struct State;
  std::shared_ptr<const State> state_;
};

}  // namespace reckon
