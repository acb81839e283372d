#include "driver/shared/fitting.h"

#include <fmt/core.h>

#include "driver/terminal/progress.h"
#include "driver/terminal/results.h"
#include "engine/core/kept_names.h"
#include "engine/predict/prediction_table.h"
#include "engine/storage/files.h"
#include "engine/storage/replacement.h"
#include "runtime/io/json.h"

namespace reckon {

Problem adjusted(Problem problem, const Request& request) {
  problem.options = request.compile;
  problem.set(request.settings);
  return with_lets_as_outputs(std::move(problem), request.run.keep);
}

Problem read_problem(const Request& request) {
  return adjusted(Problem::read(request.operands), request);
}

CompiledProblem compile_request(const Request& request) {
  CompiledProblem compiled(read_problem(request));
  print_diagnostics(compiled.diagnostics());
  return compiled;
}

void print_diagnostics(const std::vector<Diagnostic>& diagnostics) {
  for (const Diagnostic& diagnostic : diagnostics) {
    print_message(render(diagnostic));
  }
}

Callbacks terminal_callbacks() {
  const auto show_progress = [] {
    const auto display = std::make_shared<ProgressDisplay>();
    return std::shared_ptr<const Monitor>(display, &display->monitor());
  };
  return {show_progress, [](const std::string& note) { print_message(fmt::format("note: {}\n", note)); }};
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

Exit present_prediction(const Problem& fitted, const Result& run, const Request& request) {
  if (request.operands.empty() && request.settings.empty()) {
    throw UsageError("name a file with the new rows, or give their values with --set");
  }
  if (const std::filesystem::path ending = std::filesystem::path(request.out).extension();
      ending == ".json" || ending == ".xlsx" || ending == ".gz") {
    throw UsageError("predict writes a table of text, so the name after -o should end in .csv or .tsv");
  }
  refuse_to_replace(request.out, request.operands);
  for (const DataSet::File& file : fitted.data.files) {
    refuse_to_replace(request.out, {file.path});
  }
  Problem added{fitted.source};
  for (const std::string& path : request.operands) {
    added.data.load(path);
  }
  added.set(request.settings);
  RunOptions options = request.run;
  options.level = request.given.contains("--level") ? options.level : run.options.level;
  const Prediction prediction = predict_rows(fitted, run, added, options);
  if (!request.out.empty()) {
    write_file(request.out,
               prediction_table(prediction, added.data, request.out.ends_with(".tsv") ? '\t' : ','));
  }
  return present(prediction.result, request);
}

}  // namespace reckon
