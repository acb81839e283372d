#include "driver/fit/fit.h"

#include <fmt/core.h>

#include "driver/fit/replacement.h"
#include "driver/fit/starts.h"
#include "driver/terminal/progress.h"
#include "driver/terminal/results.h"
#include "runtime/io/checkpoint_file.h"
#include "runtime/io/files.h"
#include "runtime/io/json.h"
#include "runtime/run.h"

namespace reckon {
namespace {

double preparation_seconds(const CompiledModel& compiled) {
  return compiled.compile_seconds() + compiled.bind_seconds();
}

Result watched_run(const CompiledProblem& compiled, const Plan& plan, const RunOptions& options,
                   const Storage& storage) {
  const Watcher watcher;
  const double seconds_before = preparation_seconds(compiled.compiled());
  Result result = run(compiled.model(), plan, options, watcher.monitor(), storage);
  result.seconds.compile = preparation_seconds(compiled.compiled());
  // Kernels are compiled on first use, which is in warm-up if there is one.
  double& host = result.seconds.warmup > 0 ? result.seconds.warmup : result.seconds.sample;
  host = std::max(0.0, host - (result.seconds.compile - seconds_before));
  result.seconds.total += seconds_before;
  const std::vector<Warning> earlier = as_warnings(compiled.diagnostics());
  result.warnings.insert(result.warnings.begin(), earlier.begin(), earlier.end());
  return result;
}

Result saved_run(const CompiledProblem& compiled, const Plan& plan, const Request& request,
                 const RunFolder& folder, bool resume) {
  Result result;
  try {
    result =
        watched_run(compiled, plan, request.run, {folder.working_path(), request.checkpoint_seconds, resume});
  } catch (const WriteError&) {
    throw;  // It can be resumed once there is room.
  } catch (...) {
    folder.abandon();
    throw;
  }
  folder.conclude(result);
  return result;
}

void announce_resumption(Resumption resumption, const Result& saved, bool had_checkpoint) {
  const char* cause =
      had_checkpoint ? "the checkpoint is from another version of reckon" : "the run has no checkpoint";
  if (resumption == Resumption::tuned_again) {
    print_message(fmt::format(
        "note: {}, so the draws are kept and the sampler is tuned again from the last of them\n", cause));
  } else if (resumption == Resumption::from_seed) {
    const bool never_extends = !had_checkpoint && saved.independent && saved.method != "nested";
    print_message(
        fmt::format("note: {}, so it runs again from its seed\n",
                    never_extends ? fmt::format("a run by {} cannot be extended", saved.method) : cause));
  }
}

}  // namespace

Result fit(const CompiledProblem& compiled, const Request& request) {
  Request started = request;
  started.run.starts = GivenStarts(request.starts, request.run.chains).values(compiled.model());
  const Plan plan = compiled.plan(request.run.method);
  check_options(compiled.model(), started.run);
  if (request.out.empty()) {
    return watched_run(compiled, plan, started.run, {});
  }
  RunFolder folder(request.out);
  folder.begin(compiled, started.run, request.force);
  return saved_run(compiled, plan, started, folder, false);
}

Result resume_fit(const CompiledProblem& compiled, const Request& request, const Result& saved,
                  RunFolder& folder) {
  const Plan plan = compiled.plan(request.run.method);
  check_options(compiled.model(), request.run);
  const CheckpointKind checkpoint = checkpoint_kind(folder.working_path());
  if (checkpoint != CheckpointKind::this_build && has_markov_draws(saved)) {
    const Model& model = compiled.model();
    require_same_posterior(saved, {.variables = model.variables, .observations = model.observations},
                           folder.working_path());
  }
  announce_resumption(folder.reopen(saved, request.run), saved, checkpoint != CheckpointKind::absent);
  return saved_run(compiled, plan, request, folder, true);
}

Exit present(const Result& result, const Request& request, std::size_t first_warning) {
  print(request.json ? to_json(result) : render_result(result, request.all, Terminal::of(stdout)));
  print_warnings(std::span(result.warnings).subspan(first_warning));
  if (!request.out.empty() && has_replacement(request.out)) {
    print_message(
        fmt::format("note: {0} keeps its earlier run until the new one, in {1}, is finished; "
                    "carry that on with: reckon resume {0}\n",
                    request.out, replacement_of(request.out).string()));
  } else if (result.interrupted && !request.out.empty()) {
    print_message(
        fmt::format("note: the run is unfinished; carry it on with: reckon resume {}\n", request.out));
  }
  return request.strict && (!result.warnings.empty() || result.interrupted) ? Exit::warned : Exit::done;
}

}  // namespace reckon
