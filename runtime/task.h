// What a method is given.
#pragma once

#include "runtime/io/checkpoints.h"
#include "runtime/model.h"
#include "runtime/options.h"
#include "runtime/result.h"
#include "runtime/support/monitor.h"
#include "runtime/support/workers.h"

namespace reckon {

struct Task {
  const Model& model;
  const Plan& plan;  // Empty for a method without a strategy.
  const RunOptions& options;
  const Monitor& monitor;
  Workers& workers;
  Checkpoints& checkpoints;

  // A result with all that is known beforehand: options, method, variables, observations and plan.
  [[nodiscard]] Result blank_result() const {
    return {.options = options,
            .method = options.method,
            .variables = model.variables,
            .observations = model.observations,
            .plan = plan.choices};
  }
};

}  // namespace reckon
