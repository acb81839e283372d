#include "runtime/run.h"

#include <fmt/core.h>

#include <algorithm>

#include "runtime/diagnostics/loo.h"
#include "runtime/diagnostics/summary.h"
#include "runtime/mcmc/jump.h"

namespace reckon {
namespace {

void check_proposal(const Method& method, const std::string& proposal) {
  if (proposal.empty() || std::ranges::count(method.proposals, proposal) > 0) {
    return;
  }
  std::string known;
  for (const std::string_view name : method.proposals) {
    known += fmt::format("{}{}", known.empty() ? "" : ", ", name);
  }
  throw RunError(fmt::format("--method {} has no proposal \"{}\"; {}", method.name, proposal,
                             known.empty() ? "leave out --proposal" : "choose one of " + known));
}

}  // namespace

const Method* find_method(std::string_view name) {
  const auto found = std::ranges::find(methods(), name, &Method::name);
  return found == methods().end() ? nullptr : &*found;
}

Result run(const Model& model, const Plan& plan, const RunOptions& options, const Monitor& monitor,
           const Storage& storage) {
  const Method* method = find_method(options.method);
  if (method == nullptr) {
    throw RunError(fmt::format("there is no method \"{}\"; see reckon run --help", options.method));
  }
  check_proposal(*method, options.proposal);
  if (model.draw_size == 0) {
    throw RunError("the model has nothing to estimate; add a param or an output");
  }
  if (options.loo) {
    require_loo(model, options);
  }
  const Stopwatch stopwatch;
  Workers workers(options.threads);
  Checkpoints checkpoints(storage, workers);
  const Task task{model, plan, options, monitor, workers, checkpoints};
  checkpoints.begin(task.blank_result());
  Result result = method->run(task);
  if (result.summaries.empty()) {
    summarize(result, workers);
  }
  report_sizes(result);
  result.interrupted = monitor.interrupted();
  if (options.loo && !result.interrupted) {
    add_loo(model, workers, result);
  }
  result.seconds.total = stopwatch.seconds();
  checkpoints.finish(result);
  return result;
}

}  // namespace reckon
