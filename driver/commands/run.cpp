// run and resume.
#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <chrono>
#include <thread>

#include "driver/commands/commands.h"
#include "driver/shared/fitting.h"
#include "driver/terminal/terminal.h"
#include "engine/storage/run_folder.h"
#include "runtime/support/processes.h"

namespace reckon {
namespace {

// Under mpirun, every process makes the same run, and only the first prints, unless another fails alone.
Exit on_every_rank(Exit (*command)(const Request&), const Request& request) {
  join_processes();
  if (process_rank() == 0) {
    return command(request);
  }
  const int errors = dup(STDERR_FILENO);
  const int nowhere = open("/dev/null", O_WRONLY);
  dup2(nowhere, STDOUT_FILENO);
  dup2(nowhere, STDERR_FILENO);
  close(nowhere);
  try {
    return command(request);
  } catch (...) {
    // If the first process fails too, it tells why, and the launcher ends this one before it repeats that.
    std::this_thread::sleep_for(std::chrono::seconds(3));
    dup2(errors, STDERR_FILENO);
    print_message(fmt::format("note: rank {} of {} processes failed:\n", process_rank(), process_count()));
    throw;
  }
}

Exit conclude(const Result& result, const Request& request, std::size_t warnings_shown) {
  const Exit status = present(result, request, warnings_shown);
  return result.interrupted ? Exit::interrupted : status;
}

Exit run_model(const Request& request) {
  Request shared = request;
  shared.run.seed = std::stoull(exchange_with_processes(std::to_string(request.run.seed)).front());
  const CompiledProblem compiled = compile_request(shared);
  return conclude(fit(compiled, shared, terminal_callbacks()), shared, compiled.diagnostics().size());
}

Exit resume_run(const Request& request) {
  const ResumeOptions options{
      .draws = request.run.draws,
      .ess = request.given.contains("--ess") ? std::optional(request.run.ess) : std::nullopt,
      .threads = request.run.threads,
      .checkpoint_seconds = request.checkpoint_seconds};
  std::size_t warnings_shown = 0;
  Callbacks callbacks = terminal_callbacks();
  callbacks.compiled = [&](const std::vector<Diagnostic>& diagnostics) {
    print_diagnostics(diagnostics);
    warnings_shown = diagnostics.size();
  };
  const Result result = resume(request.operands.front(), options, callbacks);
  Request resumed = request;
  resumed.out = outer_folder(request.operands.front());
  return conclude(result, resumed, warnings_shown);
}

}  // namespace

Exit run_command(const Request& request) {
  return on_every_rank(run_model, request);
}

Exit resume_command(const Request& request) {
  return on_every_rank(resume_run, request);
}

}  // namespace reckon
