#include "runtime/direct/results.h"

#include <fmt/format.h>

#include "runtime/search/modes.h"

namespace reckon::direct {

Result start_result(const Task& task) {
  Result result = task.blank_result();
  result.plan.clear();
  result.independent = true;
  return result;
}

void set_evidence(const Task& task, Estimate log_evidence, Result& result) {
  if (task.model.improper.empty()) {
    result.log_evidence = log_evidence;
    return;
  }
  result.warnings.push_back(
      {"improper_prior", fmt::format("there is no evidence, since the prior of {} is improper",
                                     fmt::join(task.model.improper, " and "))});
}

void warn_of_unfound_modes(Result& result) {
  result.warnings.push_back(search::many_modes_warning("Use --method nested."));
}

}  // namespace reckon::direct
