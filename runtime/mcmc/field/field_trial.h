// Fits the approximation of a field, and tunes its sampler in a trial, which decides whether to use it.
#pragma once

#include <memory>
#include <string>
#include <variant>

#include "runtime/mcmc/field/field_update.h"
#include "runtime/task.h"

namespace reckon::field {

struct FittedField {
  explicit FittedField(const Task& task) : structure(*task.plan.field, task.model.continuous) {}

  // Where a chain of the trial ended.
  struct End {
    std::vector<double> hyperparameters;
    std::vector<double> u;
  };

  Structure structure;
  Expansion expansion;
  Tuning tuning;
  std::vector<End> ends;
  std::size_t sweeps = 0;  // Of each chain of the trial.
  Counts counts;
};

// Or else why NUTS should be used. It depends on the seed, and not on the threads or the number of chains.
std::variant<std::unique_ptr<FittedField>, std::string> fit_field(const Task& task);

}  // namespace reckon::field
