// run and resume.
#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include "driver/commands/commands.h"
#include "driver/fit/fit.h"
#include "runtime/io/saved_run.h"
#include "runtime/processes.h"

namespace reckon {
namespace {

// Under mpirun, every process makes the same run, and only the first is heard.
void join_quietly() {
  join_processes();
  if (process_rank() > 0) {
    const int nowhere = open("/dev/null", O_WRONLY);
    dup2(nowhere, STDOUT_FILENO);
    dup2(nowhere, STDERR_FILENO);
    close(nowhere);
  }
}

Exit conclude(const Result& result, const Request& request, const CompiledProblem& compiled) {
  const Exit status = present(result, request, compiled.diagnostics().size());
  return result.interrupted ? Exit::interrupted : status;
}

}  // namespace

Exit run_command(const Request& request) {
  join_quietly();
  Request shared = request;
  shared.run.seed = std::stoull(exchange_with_processes(std::to_string(request.run.seed)).front());
  const CompiledProblem compiled = compile_request(shared);
  return conclude(fit(compiled, shared), shared, compiled);
}

Exit resume_command(const Request& request) {
  join_quietly();
  Request resumed = request;
  resumed.out = request.operands.front();
  const Result saved = load_run(resumed.out);
  const RunFolder folder(resumed.out);
  exchange_with_processes({});  // None writes until all have read.
  resumed.run = saved.options;
  resumed.run.threads = request.run.threads;
  if (request.given.contains("--ess")) {
    resumed.run.ess = request.run.ess;
    resumed.run.draws.reset();
  }
  if (request.run.draws) {
    resumed.run.draws = request.run.draws;
  }

  if (!saved.interrupted && resumed.run.draws == saved.options.draws &&
      resumed.run.ess == saved.options.ess) {
    return present(saved, resumed);
  }
  if (const std::size_t kept = saved.draw_count() / saved.options.chains;
      request.run.draws.value_or(kept) < kept) {
    throw Error({},
                fmt::format("the run already has {} draws for each chain, more than --draws asks for", kept),
                {"--draws counts the old draws with the new"});
  }
  const CompiledProblem compiled(read_saved_problem(folder.path()));
  print_diagnostics(compiled.diagnostics());
  return conclude(resume_fit(compiled, resumed), resumed, compiled);
}

}  // namespace reckon
