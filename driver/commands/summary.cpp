// summary and report.
#include <fmt/core.h>

#include "driver/commands/commands.h"
#include "driver/fit/files.h"
#include "driver/fit/fit.h"
#include "driver/report/report.h"
#include "driver/terminal/terminal.h"
#include "runtime/io/saved_run.h"

namespace reckon {
namespace {

Result load_results(const std::string& folder) {
  Result result = load_run(folder);
  if (result.interrupted && result.draw_count() == 0) {
    throw Error({}, fmt::format("the run in {} has no results yet", folder),
                {fmt::format("if it was stopped, finish it with: reckon resume {}", folder)});
  }
  return result;
}

}  // namespace

Exit summary_command(const Request& request) {
  Request saved = request;
  saved.out = request.operands.front();
  return present(load_results(saved.out), saved);
}

Exit report_command(const Request& request) {
  const std::filesystem::path folder = request.operands.front();
  const Result result = load_results(folder);
  const Problem problem = read_saved_problem(folder);
  const std::filesystem::path page =
      request.out.empty() ? folder / "report.html" : std::filesystem::path(request.out);
  write_file(page, render_report(result, {canonical(folder).filename(), problem.source->text}));
  print(page.string() + '\n');
  return Exit::done;
}

}  // namespace reckon
