// The commands that read one saved run: summary, report and predict.
#include <fmt/core.h>

#include <algorithm>

#include "driver/commands/commands.h"
#include "driver/report/report.h"
#include "driver/shared/fitting.h"
#include "driver/terminal/terminal.h"
#include "engine/checking/replication.h"
#include "engine/storage/files.h"
#include "engine/storage/run_folder.h"
#include "grammar/source_map.h"

namespace reckon {
namespace {

// A model that cannot be run forwards still gets the rest of its report.
void add_checks(ReportContext& context, const std::function<Replication()>& replicate) {
  std::string reason;
  try {
    const Replication replication = replicate();
    context.checks.insert(context.checks.end(), replication.checks.begin(), replication.checks.end());
    reason = replication.refused.empty() ? "" : replication.refused.begin()->second.message;
  } catch (const Error& error) {
    reason = error.diagnostic().message;
  }
  if (!reason.empty() && context.missing_checks.find(reason) == std::string::npos) {
    context.missing_checks += fmt::format("A check is left out: {}. ", reason);
  }
}

ReportContext report_context(const std::filesystem::path& folder, const Result& result) {
  const Problem problem = read_saved_problem(folder);
  ReportContext context{canonical(folder).filename(), original_span({problem.source}).source->text};
  add_checks(context, [&] { return replicate_prior(problem, result.options.seed); });
  if (has_posterior_draws(result)) {
    add_checks(context, [&] { return replicate_posterior(problem, result); });
  }
  std::ranges::sort(context.checks, {},
                    [](const PredictiveCheck& check) { return std::pair(check.name, !check.from_prior); });
  return context;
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
  const std::filesystem::path page =
      request.out.empty() ? folder / "report.html" : std::filesystem::path(request.out);
  write_file(page, render_report(result, report_context(folder, result)));
  print(page.string() + '\n');
  return Exit::done;
}

Exit predict_command(const Request& request) {
  const std::string& folder = request.operands.front();
  const Result run = load_results(folder);
  std::vector<std::string> saved_files;
  for (const auto& entry : std::filesystem::directory_iterator(folder)) {
    if (entry.path().extension() != ".csv" || entry.path().filename().string().starts_with("chain_")) {
      saved_files.push_back(entry.path());
    }
  }
  refuse_to_replace(request.out, saved_files);
  Request rows = request;
  rows.operands.erase(rows.operands.begin());
  return present_prediction(read_saved_problem(folder), run, rows);
}

}  // namespace reckon
