#include <fmt/format.h>

#include <algorithm>

#include "driver/commands/commands.h"
#include "driver/shared/fitting.h"
#include "driver/terminal/canvas.h"
#include "driver/terminal/progress.h"
#include "driver/terminal/results.h"
#include "driver/view/numbers.h"
#include "engine/checking/calibration.h"
#include "engine/data/json_text.h"

namespace reckon {
namespace {

using Quantity = Calibration::Quantity;

constexpr std::size_t rank_bins = 16;

std::vector<double> rank_counts(const Quantity& quantity) {
  std::vector<double> counts(rank_bins);
  for (const double rank : quantity.ranks) {
    ++counts[std::min(static_cast<std::size_t>(rank * rank_bins), rank_bins - 1)];
  }
  return counts;
}

std::string format_p_value(double p_value) {
  return p_value < 1e-6 ? "< 0.000001" : format_significant(p_value, 2);
}

// The least uniform first.
std::vector<const Quantity*> worst_quantities(const Calibration& calibration, std::size_t count) {
  std::vector<const Quantity*> worst;
  worst.reserve(calibration.quantities.size());
  for (const Quantity& quantity : calibration.quantities) {
    worst.push_back(&quantity);
  }
  std::ranges::sort(worst, {},
                    [](const Quantity* quantity) { return std::pair(quantity->test.p_value, quantity); });
  worst.resize(std::min(count, worst.size()));
  return worst;
}

std::vector<Warning> calibration_warnings(const Calibration& calibration) {
  std::vector<Warning> warnings;
  if (calibration.p_value() < calibration_level) {
    const Quantity& worst = *worst_quantities(calibration, 1).front();
    warnings.push_back(
        {"miscalibrated",
         fmt::format("the fits are not calibrated: the posterior of {} is {}; try more --draws, "
                     "another --method, or another form of the model",
                     worst.label, worst.test.fault)});
  }
  if (calibration.failed_fits > 0) {
    warnings.push_back(
        {"failed_fits", fmt::format("{} failed, and leaving them out may bias the ranks. The first: {}",
                                    counted(calibration.failed_fits, "fit"), calibration.first_failure)});
  }
  return warnings;
}

std::string calibration_json(const Calibration& calibration, std::uint64_t seed) {
  JsonMembers variables;
  for (const Quantity& quantity : calibration.quantities) {
    variables.emplace_back(
        quantity.name,
        json_object({{"p_value", json_number(quantity.test.p_value)},
                     {"histogram", fmt::format("[{}]", fmt::join(rank_counts(quantity), ", "))}}));
  }
  return json_document({{"method", json_string(calibration.method)},
                        {"seed", std::to_string(seed)},
                        {"simulations", std::to_string(calibration.fits + calibration.failed_fits)},
                        {"failed_fits", std::to_string(calibration.failed_fits)},
                        {"warned_fits", std::to_string(calibration.warned_fits)},
                        {"calibrated", calibration.p_value() < calibration_level ? "false" : "true"},
                        {"p_value", json_number(calibration.p_value())},
                        {"variables", json_object(variables)},
                        {"warnings", json_warnings(calibration_warnings(calibration))}});
}

std::string calibration_table(const Calibration& calibration, bool all, const Terminal& terminal) {
  constexpr std::size_t short_table = 30;
  std::vector<const Quantity*> shown =
      worst_quantities(calibration, all ? calibration.quantities.size() : short_table);
  std::ranges::sort(shown);
  TextTable table = {{"", {}, true}, {"ranks", {}, true}, {"p"}, {"", {}, true, 1}};
  for (const Quantity* quantity : shown) {
    const std::vector<double> counts = rank_counts(*quantity);
    const double top =
        std::max(std::ranges::max(counts), 2.0 * static_cast<double>(quantity->ranks.size()) / rank_bins);
    const bool is_faulty = calibration.adjusted(*quantity) < calibration_level;
    table[0].cells.push_back(quantity->label);
    table[1].cells.push_back(terminal.paint(Style::blue, bar_rows(counts, top, 1, 1, terminal).front()));
    table[2].cells.push_back(format_p_value(quantity->test.p_value));
    table[3].cells.push_back(is_faulty ? terminal.paint(Style::red, quantity->test.fault) : "");
  }
  const std::size_t hidden = calibration.quantities.size() - shown.size();
  return render_table(table, terminal) +
         (hidden > 0 ? fmt::format("  ... {} more, with higher p\n", hidden) : "");
}

std::string calibration_text(const Calibration& calibration, const Request& request, double seconds) {
  const std::string warned =
      calibration.warned_fits == 0 ? "" : fmt::format(" ({} with warnings)", calibration.warned_fits);
  return fmt::format(
      "{}: {}{}, seed {}, {}\n\n{}\n{}: p {}{}, allowing for {} tests\n", calibration.method,
      counted(calibration.fits, "fit"), warned, request.run.seed, format_seconds(seconds),
      calibration_table(calibration, request.all, Terminal::of(stdout)),
      calibration.p_value() < calibration_level ? "The ranks are not uniform" : "The ranks look uniform",
      calibration.p_value() < 1e-6 ? "" : "= ", format_p_value(calibration.p_value()),
      calibration.quantities.size());
}

}  // namespace

Exit calibrate_command(const Request& request) {
  RunOptions options = request.run;
  options.chains = request.given.contains("--chains") ? options.chains : 1;
  options.ess = request.given.contains("--ess") ? options.ess : 100;
  const Problem problem = read_problem(request);
  const GivenStarts starts(request.starts, options.chains);
  const Stopwatch stopwatch;
  std::optional<ProgressDisplay> display(std::in_place);
  const Monitor silent([](const Progress&) {}, &ProgressDisplay::stop_flag());
  const Calibration calibration =
      calibrate(problem, options, request.simulations, standard_fitter(starts, silent), display->monitor());
  display.reset();
  if (calibration.fits > 0) {
    print(request.json ? calibration_json(calibration, options.seed)
                       : calibration_text(calibration, request, stopwatch.seconds()));
  }
  const std::vector<Warning> warnings = calibration_warnings(calibration);
  print_warnings(warnings);
  if (silent.interrupted()) {
    return Exit::interrupted;
  }
  return request.strict && !warnings.empty() ? Exit::warned : Exit::done;
}

}  // namespace reckon
