#include "runtime/comparison/compare.h"

#include <fmt/core.h>

#include <algorithm>

#include "driver/commands/commands.h"
#include "driver/terminal/results.h"
#include "driver/view/numbers.h"
#include "engine/data/json_text.h"
#include "grammar/diagnostic.h"
#include "runtime/io/saved_run.h"

namespace reckon {
namespace {

struct Criterion {
  const char* key;
  const char* title;
  int drop_priority;
  std::optional<Estimate> estimate;
};

std::vector<Criterion> criteria_of(const Result& run, const Standing& standing) {
  return {{"log_evidence", "log evidence", 2, run.log_evidence},
          {"log_bayes_factor", "log Bayes factor", 0, standing.log_bayes_factor},
          {"probability", "probability", 1, standing.probability},
          {"elpd", "elpd", 2, run.loo ? std::optional(run.loo->elpd) : std::nullopt},
          {"elpd_difference", "elpd difference", 0, standing.elpd_difference}};
}

struct Comparison {
  std::vector<std::string> folders;
  std::vector<Result> runs;
  std::vector<Standing> standings;
  std::vector<Warning> warnings;
};

Comparison compare_folders(const std::vector<std::string>& folders) {
  Comparison comparison{folders};
  for (const std::string& folder : folders) {
    const Result& run = comparison.runs.emplace_back(load_summary(folder));
    if (run.interrupted) {
      throw Error({}, fmt::format("the run in {} is unfinished", folder),
                  {"finish it with: reckon resume " + folder});
    }
    for (const Warning& warning : run.warnings) {
      comparison.warnings.push_back({warning.code, fmt::format("{}: {}", folder, warning.message)});
    }
  }
  comparison.standings = compare_runs(comparison.runs, folders);
  return comparison;
}

std::string comparison_json(const Comparison& comparison) {
  std::vector<std::string> objects;
  for (std::size_t i = 0; i < comparison.runs.size(); ++i) {
    JsonMembers members = {{"run", json_string(comparison.folders[i])},
                           {"method", json_string(comparison.runs[i].method)}};
    for (const Criterion& measure : criteria_of(comparison.runs[i], comparison.standings[i])) {
      members.emplace_back(measure.key, measure.estimate ? json_estimate(*measure.estimate) : "null");
    }
    objects.push_back(json_object(members));
  }
  return json_document({{"runs", json_array(objects)}, {"warnings", json_warnings(comparison.warnings)}});
}

std::string estimate_cell(const std::optional<Estimate>& estimate, const Terminal& terminal) {
  if (!estimate) {
    return "-";
  }
  return estimate->value == 0 && estimate->error == 0
             ? "0"
             : format_estimate(*estimate, terminal.glyph("±", "+/-"));
}

std::string comparison_text(const Comparison& comparison) {
  const Terminal terminal = Terminal::of(stdout);
  TextTable table = {{"run", comparison.folders, true}, {"method", {}, true, 3}};
  for (const Criterion& measure : criteria_of({}, {})) {
    table.push_back({measure.title, {}, false, measure.drop_priority});
  }
  for (std::size_t i = 0; i < comparison.runs.size(); ++i) {
    auto column = table.begin() + 1;
    column->cells.push_back(comparison.runs[i].method);
    for (const Criterion& measure : criteria_of(comparison.runs[i], comparison.standings[i])) {
      (++column)->cells.push_back(estimate_cell(measure.estimate, terminal));
    }
  }
  std::erase_if(table, [](const TextColumn& column) {
    return std::ranges::count(column.cells, "-") == std::ssize(column.cells);
  });
  return render_table(table, terminal);
}

}  // namespace

Exit compare_command(const Request& request) {
  if (request.operands.size() < 2) {
    throw UsageError("compare needs two saved runs or more");
  }
  const Comparison comparison = compare_folders(request.operands);
  print(request.json ? comparison_json(comparison) : comparison_text(comparison));
  print_warnings(comparison.warnings);
  return Exit::done;
}

}  // namespace reckon
