// run and resume.
#include <fmt/core.h>

#include "driver/commands/commands.h"
#include "driver/fit/fit.h"
#include "runtime/io/saved_run.h"

namespace reckon {
namespace {

Exit conclude(const Result& result, const Request& request, const CompiledProblem& compiled) {
  const Exit status = present(result, request, compiled.diagnostics().size());
  return result.interrupted ? Exit::interrupted : status;
}

}  // namespace

Exit run_command(const Request& request) {
  const CompiledProblem compiled = compile_request(request);
  return conclude(fit(compiled, request), request, compiled);
}

Exit resume_command(const Request& request) {
  Request resumed = request;
  resumed.out = request.operands.front();
  const Result saved = load_run(resumed.out);
  const RunFolder folder(resumed.out);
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
