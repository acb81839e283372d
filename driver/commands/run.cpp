// run and resume.
#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <chrono>
#include <thread>

#include "driver/commands/commands.h"
#include "driver/fit/fit.h"
#include "driver/terminal/terminal.h"
#include "runtime/io/saved_run.h"
#include "runtime/processes.h"

namespace reckon {
namespace {

// Under mpirun, every process makes the same run, and only the first is heard, unless another fails alone.
Exit jointly(Exit (*command)(const Request&), const Request& request) {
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

Exit conclude(const Result& result, const Request& request, const CompiledProblem& compiled) {
  const Exit status = present(result, request, compiled.diagnostics().size());
  return result.interrupted ? Exit::interrupted : status;
}

Exit run_model(const Request& request) {
  Request shared = request;
  shared.run.seed = std::stoull(exchange_with_processes(std::to_string(request.run.seed)).front());
  const CompiledProblem compiled = compile_request(shared);
  return conclude(fit(compiled, shared), shared, compiled);
}

Exit resume_run(const Request& request) {
  if (std::error_code absent; !std::filesystem::is_directory(request.operands.front(), absent)) {
    throw not_a_saved_run(request.operands.front());
  }
  RunFolder folder(request.operands.front());
  const Result saved = load_run(folder.working_path());
  Request resumed = request;
  resumed.out = folder.path();
  resumed.run = saved.options;
  resumed.run.threads = request.run.threads;
  if (request.given.contains("--ess")) {
    resumed.run.ess = request.run.ess;
    resumed.run.draws.reset();
  }
  if (request.run.draws) {
    resumed.run.draws = request.run.draws;
  }

  const std::size_t kept = saved.draw_count() / saved.options.chains;
  const bool same_goal = resumed.run.draws == saved.options.draws && resumed.run.ess == saved.options.ess;
  if (!saved.interrupted && (same_goal || resumed.run.draws == kept)) {
    return present(saved, resumed);
  }
  if (request.run.draws.value_or(kept) < kept) {
    throw Error({},
                fmt::format("the run already has {} draws for each chain, more than --draws asks for", kept),
                {"--draws counts the old draws with the new"});
  }
  if (folder.working_path() != folder.path()) {
    print_message(
        fmt::format("note: carrying on the run in {}; delete that folder to keep the earlier run instead\n",
                    folder.working_path().string()));
  }
  const CompiledProblem compiled(read_saved_problem(folder.working_path()));
  print_diagnostics(compiled.diagnostics());
  return conclude(resume_fit(compiled, resumed, saved, folder), resumed, compiled);
}

}  // namespace

Exit run_command(const Request& request) {
  return jointly(run_model, request);
}

Exit resume_command(const Request& request) {
  return jointly(resume_run, request);
}

}  // namespace reckon
