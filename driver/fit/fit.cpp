#include "driver/fit/fit.h"

#include <fmt/core.h>

#include "driver/fit/starts.h"
#include "driver/terminal/progress.h"
#include "driver/terminal/results.h"
#include "runtime/io/json.h"
#include "runtime/io/saved_run.h"
#include "runtime/processes.h"
#include "runtime/run.h"

namespace reckon {
namespace {

double preparation_seconds(const CompiledModel& compiled) {
  return compiled.compile_seconds() + compiled.bind_seconds();
}

Result watched_run(const CompiledProblem& compiled, const Plan& plan, const Request& request, bool resume) {
  const Watcher watcher;
  const double seconds_before = preparation_seconds(compiled.compiled());
  Result result = run(compiled.model(), plan, request.run, watcher.monitor(),
                      {request.out, request.checkpoint_seconds, resume});
  result.seconds.compile = preparation_seconds(compiled.compiled());
  // Kernels are compiled on first use, which is in warm-up if there is one.
  double& host = result.seconds.warmup > 0 ? result.seconds.warmup : result.seconds.sample;
  host = std::max(0.0, host - (result.seconds.compile - seconds_before));
  result.seconds.total += seconds_before;
  const std::vector<Warning> earlier = as_warnings(compiled.diagnostics());
  result.warnings.insert(result.warnings.begin(), earlier.begin(), earlier.end());
  if (!request.out.empty() && process_rank() == 0) {
    save_summary(result, request.out);
  }
  return result;
}

}  // namespace

Result fit(const CompiledProblem& compiled, const Request& request) {
  Request started = request;
  started.run.starts = GivenStarts(request.starts, request.run.chains).values(compiled.model());
  const Plan plan = compiled.plan(request.run.method);
  check_options(compiled.model(), started.run);
  std::optional<RunFolder> folder;
  if (!request.out.empty() && process_rank() == 0) {
    folder.emplace(request.out).begin(compiled, started.run, request.force);
  }
  return watched_run(compiled, plan, started, false);
}

Result resume_fit(const CompiledProblem& compiled, const Request& request) {
  return watched_run(compiled, compiled.plan(request.run.method), request, true);
}

Exit present(const Result& result, const Request& request, std::size_t first_warning) {
  print(request.json ? to_json(result) : render_result(result, request.all, Terminal::of(stdout)));
  print_warnings(std::span(result.warnings).subspan(first_warning));
  if (result.interrupted && !request.out.empty()) {
    print_message(
        fmt::format("note: the run is unfinished; carry it on with: reckon resume {}\n", request.out));
  }
  return request.strict && (!result.warnings.empty() || result.interrupted) ? Exit::warned : Exit::done;
}

}  // namespace reckon
