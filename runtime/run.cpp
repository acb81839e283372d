#include "runtime/run.h"

#include <fmt/format.h>

#include <algorithm>

#include "runtime/comparison/loo.h"
#include "runtime/diagnostics/selection.h"
#include "runtime/diagnostics/summary.h"
#include "runtime/diagnostics/walls.h"
#include "runtime/search/circles.h"
#include "runtime/support/resources.h"
#include "runtime/updates/reversible_jump.h"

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

std::string methods_with(bool Method::* ability) {
  std::vector<std::string_view> names;
  for (const Method& method : methods()) {
    if (method.*ability) {
      names.push_back(method.name);
    }
  }
  return fmt::format("{}", fmt::join(names, ", "));
}

void check_controls(const Method& method, const RunOptions& options) {
  if (!options.starts.empty() && !method.takes_starts) {
    throw RunError(fmt::format("--method {} takes no starting values; leave out --init, or choose one of {}",
                               method.name, methods_with(&Method::takes_starts)));
  }
  if ((options.accept || options.max_depth != RunOptions().max_depth) && !method.runs_nuts) {
    throw RunError(fmt::format(
        "{} is for NUTS, which --method {} does not use; leave it out, or choose one of {}",
        options.accept ? "--accept" : "--max-depth", method.name, methods_with(&Method::runs_nuts)));
  }
}

void check_start_sizes(const Model& model, const RunOptions& options) {
  const auto fits = [&](const std::vector<double>& start) { return start.size() == model.value_count; };
  if ((options.starts.size() > 1 && options.starts.size() != options.chains) ||
      !std::ranges::all_of(options.starts, fits)) {
    throw RunError(
        fmt::format("the starts must be one set of {} values, or one set for each of the {} chains",
                    model.value_count, options.chains));
  }
}

Result run_method(const Task& task) {
  const Method& method = *find_method(task.options.method);
  const auto turned = method.name == "prior" ? std::nullopt : search::turn_circles(task);
  return method.run(
      turned ? Task{turned->model, turned->plan, task.options, task.monitor, task.workers, task.checkpoints}
             : task);
}

}  // namespace

const Method* find_method(std::string_view name) {
  const auto found = std::ranges::find(methods(), name, &Method::name);
  return found == methods().end() ? nullptr : &*found;
}

void check_options(const Model& model, const RunOptions& options) {
  const Method* method = find_method(options.method);
  if (method == nullptr) {
    throw RunError(fmt::format("there is no method \"{}\"; see reckon run --help", options.method));
  }
  check_proposal(*method, options.proposal);
  check_controls(*method, options);
  check_start_sizes(model, options);
  require_memory_for_draws(static_cast<double>(options.draws.value_or(0)), model.draw_size, options);
  if (model.draw_size == 0) {
    throw RunError("the model has nothing to estimate; add a param or an output");
  }
  if (options.loo) {
    require_loo(model, options);
  }
}

Result run(const Model& model, const Plan& plan, const RunOptions& options, const Monitor& monitor,
           const Storage& storage, const std::function<void(Result&)>& review) {
  check_options(model, options);
  const Stopwatch stopwatch;
  Workers workers(options.threads);
  Checkpoints checkpoints(storage, workers);
  checkpoints.begin(Task{model, plan, options, monitor, workers, checkpoints}.blank_result());
  const RunOptions sampler_options = checkpoints.kept().sampler_options(options);
  Result result;
  try {
    result = run_method(
        {plan.summed_out ? *plan.summed_out : model, plan, sampler_options, monitor, workers, checkpoints});
  } catch (const Interrupted&) {
    result = checkpoints.leave_as_begun();
    result.seconds.total = stopwatch.seconds();
    return result;
  }
  checkpoints.kept().add_to(result);
  if (result.summaries.empty()) {
    summarize(result, workers);
  }
  report_sizes(result);
  result.interrupted = monitor.interrupted();
  // A method that has left variables out has looked for walls first.
  if (!result.interrupted && result.variables.size() == model.variables.size()) {
    check_walls(model, plan, result);
  }
  if (options.loo && !result.interrupted) {
    add_loo(model, workers, result, monitor);
  }
  if (review) {
    review(result);
  }
  // An unfinished run stays whole, so that it can be resumed.
  if (!result.interrupted || !checkpoints.has_folder()) {
    Selection(result.variables, options.keep).apply(result);
  }
  result.seconds.total = stopwatch.seconds();
  checkpoints.finish(result);
  return result;
}

}  // namespace reckon
