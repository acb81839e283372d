#include "engine/checking/solver_review.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "engine/core/draws.h"
#include "grammar/wording.h"
#include "stdlib/native/solvers/solvers.h"

namespace reckon {
namespace {

constexpr std::size_t draws_solved_again = 40;
constexpr double tightening = 1e-3;
// In posterior standard deviations, which is about the Monte Carlo error of 400 effective draws.
constexpr double largest_harmless_shift = 0.05;
// The searches and the warm-up stray to some absurd points in any model.
constexpr double usual_failed_points = 200;
constexpr double usual_failed_share = 0.02;

void report_failures(const std::vector<SolverRecord>& before, const std::vector<SolverRecord>& after,
                     Result& result) {
  const auto evaluations = static_cast<double>(result.counts.density + result.counts.gradient);
  for (std::size_t place = 0; place < after.size(); ++place) {
    const SolverRecord& solver = after[place];
    std::vector<std::string> causes;
    std::uint64_t total = 0;
    for (std::size_t cause = 0; cause < solver.failures.size(); ++cause) {
      if (const std::uint64_t count = solver.failures[cause].count - before[place].failures[cause].count) {
        causes.push_back(fmt::format("in {}, {}", count, solver.failures[cause].cause));
        total += count;
      }
    }
    const std::string summary = fmt::format("{} of line {} failed, and such points were rejected",
                                            counted(total, "solve"), solver.span.line());
    if (static_cast<double>(total) >
        solver.solves * (usual_failed_points + usual_failed_share * evaluations)) {
      result.warnings.push_back(
          {"failed_solves",
           fmt::format(
               "{}\n{}\nkeep the priors away from such points; reckon eval --at explains any one of them",
               summary, fmt::join(causes, "\n"))});
    } else if (total > 0) {
      result.notes.push_back(summary + ".");
    }
  }
}

struct Shift {
  double size = 0;
  std::string what;
};

// The spread of the log importance ratios bounds how far any posterior mean moves, in standard deviations
// (Timonen et al. 2023). Outputs and the evidence also move with the ratios' mean.
Shift shift_when_tighter(const Model& model, const Result& result) {
  Random random{{1, 2, 3, 4}};
  const Table draws = thinned_draws(result, draws_solved_again, random);
  std::vector<double> ratios;
  std::vector<double> squared_changes(model.draw_size);
  std::vector<double> usual(model.draw_size);
  std::vector<double> tighter(model.draw_size);
  for (std::size_t row = 0; row < draws.rows(); ++row) {
    std::vector<double> values(draws.row(row).begin(),
                               draws.row(row).begin() + static_cast<std::ptrdiff_t>(model.value_count));
    const auto evaluate = [&](Random same_random, Out draw) {
      model.record(values, same_random, draw);
      const LogDensity density = model.density(values);
      return density.prior + density.likelihood;
    };
    const double before = evaluate(random, usual);
    const native::TighterSolves tighter_solves(tightening);
    if (const double ratio = evaluate(random, tighter) - before; std::isfinite(ratio)) {
      ratios.push_back(ratio);
    }
    for (std::size_t k = model.value_count; k < model.draw_size; ++k) {
      squared_changes[k] += std::isfinite(tighter[k] - usual[k]) ? std::pow(tighter[k] - usual[k], 2) : 0;
    }
  }
  const auto count = static_cast<double>(std::max<std::size_t>(ratios.size(), 1));
  double mean = 0;
  for (const double ratio : ratios) {
    mean += ratio / count;
  }
  double variance = 0;
  for (const double ratio : ratios) {
    variance += (ratio - mean) * (ratio - mean) / count;
  }
  const auto in_deviations = [](const std::string& name, double size) {
    return Shift{size, fmt::format("{} by about {:.2g} standard deviations", name, size)};
  };
  Shift largest = in_deviations("the posterior", std::sqrt(variance));
  if (result.log_evidence && std::abs(mean) > std::max(largest.size, result.log_evidence->error)) {
    largest = {std::abs(mean), fmt::format("the log evidence by about {:.2g}", std::abs(mean))};
  }
  for (const Variable& variable : model.variables) {
    for (std::size_t k = variable.offset; k < variable.offset + variable.size && !variable.discrete; ++k) {
      // A change in the fifth digit matters to nobody, even where the output is nearly constant.
      const Summary& summary = result.summaries[k];
      const double size =
          std::sqrt(squared_changes[k] / count) / std::max(summary.sd, 1e-3 * std::abs(summary.mean));
      largest = size > largest.size && summary.sd > 0 ? in_deviations(summary.label, size) : largest;
    }
  }
  return largest;
}

std::string remedy_for(const std::vector<SolverRecord>& solvers) {
  const auto ode = std::ranges::find(solvers, true, &SolverRecord::is_ode);
  if (ode == solvers.end()) {
    return "split the integral's range at any narrow peak, and run again";
  }
  return fmt::format("write ', tolerance = {:.0e}' after the start of {}, and run again",
                     std::max(ode->tolerance * tightening, 1e-13),
                     std::ranges::count(solvers, true, &SolverRecord::is_ode) > 1
                         ? "each ode"
                         : fmt::format("the ode in line {}", ode->span.line()));
}

}  // namespace

void review_solvers(const CompiledModel& compiled, const std::vector<SolverRecord>& before, Result& result) {
  if (before.empty()) {
    return;
  }
  report_failures(before, compiled.solvers(), result);
  if (result.draw_count() == 0 || result.interrupted) {
    return;
  }
  if (result.variables.size() < compiled.model().variables.size()) {
    result.notes.emplace_back(
        "The solvers' accuracy was not checked, as --keep stored too little of each draw.");
    return;
  }
  const Shift shift = shift_when_tighter(compiled.model(), result);
  if (shift.size > largest_harmless_shift) {
    result.warnings.push_back({"solver_error", fmt::format("solving more accurately would move {}\n{}",
                                                           shift.what, remedy_for(before))});
  }
}

}  // namespace reckon
