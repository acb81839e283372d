#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "driver/commands/commands.h"

#include "driver/terminal/results.h"
#include "driver/view/json_text.h"
#include "driver/view/numbers.h"
#include "grammar/diagnostic.h"
#include "runtime/io/saved_run.h"

namespace reckon {
namespace {

struct Contender {
  std::string folder;
  Result result;
  std::optional<Estimate> log_bayes_factor;  // Against the run of the highest evidence.
  double probability = undefined;            // With equal prior odds among the runs that have an evidence.
};

std::vector<Contender> read_contenders(const std::vector<std::string>& folders) {
  std::vector<Contender> runs;
  for (const std::string& folder : folders) {
    runs.push_back({folder, load_summary(folder)});
    if (runs.back().result.interrupted) {
      throw Error({}, fmt::format("the run in {} is unfinished", folder),
                  {"finish it with: reckon resume " + folder});
    }
    if (runs.back().result.observations != runs.front().result.observations) {
      throw Error(
          {},
          fmt::format("{} and {} observe different data, so they cannot be compared", folders.front(),
                      folder),
          {"both models must observe the same values on the same scale: y and log(y) differ by a Jacobian"});
    }
  }
  return runs;
}

void compare_evidence(std::vector<Contender>& runs) {
  const auto evidence = [](const Contender& run) {
    return run.result.log_evidence ? run.result.log_evidence->value
                                   : -std::numeric_limits<double>::infinity();
  };
  const Contender& best = *std::ranges::max_element(runs, {}, evidence);
  double total = 0;
  for (const Contender& run : runs) {
    total += std::exp(evidence(run) - evidence(best));
  }
  for (Contender& run : runs) {
    if (run.result.log_evidence && best.result.log_evidence) {
      const double error = std::hypot(run.result.log_evidence->error, best.result.log_evidence->error);
      run.log_bayes_factor = {evidence(run) - evidence(best), &run == &best ? 0 : error};
      run.probability = std::exp(run.log_bayes_factor->value) / total;
    }
  }
}

std::vector<Warning> comparison_warnings(const std::vector<Contender>& runs) {
  std::vector<Warning> warnings;
  for (const Contender& run : runs) {
    for (const Warning& warning : run.result.warnings) {
      warnings.push_back({warning.code, fmt::format("{}: {}", run.folder, warning.message)});
    }
  }
  return warnings;
}

std::string comparison_json(const std::vector<Contender>& runs) {
  const auto optional_json = [](const std::optional<Estimate>& estimate) {
    return estimate ? json_estimate(*estimate) : "null";
  };
  std::vector<std::string> objects;
  objects.reserve(runs.size());
  for (const Contender& run : runs) {
    objects.push_back(json_object({{"run", json_string(run.folder)},
                                   {"method", json_string(run.result.method)},
                                   {"log_evidence", optional_json(run.result.log_evidence)},
                                   {"log_bayes_factor", optional_json(run.log_bayes_factor)},
                                   {"probability", json_number(run.probability)}}));
  }
  return json_document(
      {{"runs", json_array(objects)}, {"warnings", json_warnings(comparison_warnings(runs))}});
}

std::string comparison_text(const std::vector<Contender>& runs) {
  const Terminal terminal = Terminal::of(stdout);
  const auto cell = [&](const std::optional<Estimate>& estimate) {
    return estimate ? format_estimate(*estimate, terminal.glyph("±", "+/-")) : "-";
  };
  TextTable table = {{"run", {}, true},
                     {"method", {}, true, 2},
                     {"log evidence", {}, false, 1},
                     {"log Bayes factor"},
                     {"probability"}};
  for (const Contender& run : runs) {
    table[0].cells.push_back(run.folder);
    table[1].cells.push_back(run.result.method);
    table[2].cells.push_back(cell(run.result.log_evidence));
    table[3].cells.push_back(cell(run.log_bayes_factor));
    table[4].cells.push_back(format_significant(run.probability, 3));
  }
  return render_table(table, terminal);
}

}  // namespace

Exit compare_command(const Request& request) {
  if (request.operands.size() < 2) {
    throw UsageError("compare needs two saved runs or more");
  }
  std::vector<Contender> runs = read_contenders(request.operands);
  compare_evidence(runs);
  if (std::ranges::count_if(runs, [](const Contender& run) { return run.log_bayes_factor.has_value(); }) <
      2) {
    throw Error(
        {}, "these runs have nothing to compare: neither an evidence nor a cross-validation in common",
        {"run each with --loo, or with a method that gives the evidence, such as nested or tempering"});
  }
  print(request.json ? comparison_json(runs) : comparison_text(runs));
  print_warnings(comparison_warnings(runs));
  return Exit::done;
}

}  // namespace reckon
