// The posterior by numerical integration.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "runtime/diagnostics/summary.h"
#include "runtime/diagnostics/unwrapping.h"
#include "runtime/direct/direct.h"
#include "runtime/direct/quadrature/cubature.h"
#include "runtime/direct/quadrature/grid.h"
#include "runtime/direct/sobol.h"
#include "runtime/support/streams.h"

namespace reckon {
namespace direct {
namespace {

constexpr std::size_t quadrature_draws = 8192;  // For each chain.
constexpr double acceptable_error = 0.02;       // Of log Z.
constexpr double most_moment_work = 4e7;        // Nodes times elements.

// Quantiles, plots and saved runs need draws. These fall in each cell as its mass says, and evenly within it.
void draw_from_cells(const Target& target, const Cubature& cubature, Result& result) {
  const Task& task = target.task();
  std::vector<double> masses_up_to;
  for (const Cell& cell : cubature.cells()) {
    masses_up_to.push_back(cell.mass.mean + (masses_up_to.empty() ? 0 : masses_up_to.back()));
  }
  const std::size_t count = task.options.draws.value_or(quadrature_draws);
  result.chains.assign(task.options.chains, {.draws = {.width = task.model.draw_size}});
  result.weights.resize(count * task.options.chains);
  task.workers.for_each(task.options.chains, [&](std::size_t chain) {
    Random random = stream(task.options.seed, "outputs", chain);
    ScrambledSobol sobol(target.dimension() + 1, stream(task.options.seed, "scrambling", chain));
    std::vector<double> point(target.dimension() + 1);
    const Out within = Out(point).subspan(1);
    for (std::size_t i = 0; i < count; ++i) {
      sobol.next(point);
      const auto chosen = std::ranges::lower_bound(masses_up_to, point[0] * masses_up_to.back());
      const Cell& cell = cubature.cells()[chosen - masses_up_to.begin()];
      std::ranges::transform(within, within.begin(), [](double u) { return 2 * u - 1; });
      result.weights[chain * count + i] = cubature.height(cell, within) / cell.mass.mean;
      target.record(within, random, result.chains[chain].draws.add_row());
    }
  });
}

// Of an element's deviation from the mean of its draws, and of its square.
using CellMoments = std::vector<std::array<RuleEstimate, 2>>;

CellMoments moments_in(const Target& target, const Cubature& cubature, const Cell& cell,
                       const std::vector<Summary>& summaries) {
  const Rule& rule = cubature.rule();
  Random random = stream(target.task().options.seed, "outputs at the nodes");
  std::vector<double> point(target.dimension());
  Table draws{.width = summaries.size()};
  for (std::size_t node = 0; node < rule.size(); ++node) {
    target.task().monitor.throw_if_interrupted();
    rule.node(node, point);
    cubature.place(cell, point);
    if (const Out draw = draws.add_row(); cell.heights[node] > 0) {
      target.record(point, random, draw);
    }
  }
  CellMoments moments(summaries.size());
  for (std::size_t element = 0; element < summaries.size(); ++element) {
    std::vector<double> integrand = cell.heights;
    for (RuleEstimate& moment : moments[element]) {
      for (std::size_t node = 0; node < rule.size(); ++node) {
        integrand[node] *= draws.at(node, element) - summaries[element].mean;
      }
      moment = rule.apply(integrand);
    }
  }
  return moments;
}

// Means and sds by the rule itself, for each element where that beats the draws.
void sharpen_moments(const Target& target, const Cubature& cubature, In typical,
                     std::vector<Summary>& summaries) {
  const std::vector<Cell>& cells = cubature.cells();
  if (static_cast<double>(cells.size() * cubature.rule().size() * summaries.size()) > most_moment_work) {
    return;
  }
  std::vector<CellMoments> moments(cells.size());
  target.task().workers.for_each(
      cells.size(), [&](std::size_t i) { moments[i] = moments_in(target, cubature, cells[i], summaries); });
  const RuleEstimate total = cubature.total();
  const std::vector<bool> random = target.random_elements(typical);
  for (std::size_t element = 0; element < summaries.size(); ++element) {
    double shift = 0;
    double square = 0;
    double error = 0;
    for (const CellMoments& cell : moments) {
      shift += cell[element][0].mean / total.mean;
      square += cell[element][1].mean / total.mean;
      error += cell[element][0].error / total.mean;
    }
    error += std::abs(shift) * total.error / total.mean;
    const bool is_circular = circle_of(target.task().model.variables, element) != nullptr;
    if (Summary& summary = summaries[element]; !random[element] && !is_circular && error < summary.mcse) {
      summary.mean += shift;
      summary.sd = std::sqrt(square - shift * shift);
      summary.mcse = error + 1e-15 * std::abs(summary.mean);
    }
  }
}

Estimate integrate_adaptively(const Target& target, const FittedMixture& fitted, Result& result) {
  const Cubature cubature(target, fitted);
  const Estimate evidence = cubature.log_evidence();
  if (!std::isfinite(evidence.value) || evidence.value > fitted.pilot.log_evidence + 10) {
    throw RunError(
        "the integral of the density does not settle, so the posterior is improper or has a peak that "
        "the search missed\nGive every parameter a proper prior, and use --method nested.");
  }
  draw_from_cells(target, cubature, result);
  summarize(result, target.task().workers);
  if (!target.task().monitor.interrupted()) {
    sharpen_moments(target, cubature, fitted.mixture.components()[0].whitening.centre(), result.summaries);
  }
  result.notes.emplace_back("Means and sds are integrals. Intervals come from draws, and are less precise.");
  return evidence;
}

}  // namespace
}  // namespace direct

Result run_quadrature(const Task& task) {
  const Stopwatch stopwatch;
  direct::Target target(task);
  if (target.dimension() > direct::largest_cubature) {
    throw RunError(
        fmt::format("quadrature works in up to {} dimensions, but this model has {}\n"
                    "Use --method auto, or --method nested or importance for the evidence.",
                    direct::largest_cubature, target.dimension()));
  }
  if (task.options.grid) {
    direct::require_grid_fits(target);
  }
  const direct::FittedMixture fitted = direct::fit_mixture(target);
  Result result = direct::start_result(task);
  result.seconds.warmup = stopwatch.seconds();
  if (task.monitor.interrupted()) {
    return result;
  }
  const Estimate evidence = task.options.grid ? direct::integrate_on_grid(target, fitted.pilot, result)
                                              : direct::integrate_adaptively(target, fitted, result);
  direct::set_evidence(task, evidence, result);
  if (!(evidence.error < direct::acceptable_error)) {
    result.warnings.push_back(
        {"integration_error", fmt::format("the integral may be wrong by {:.0f}%; {}", 100 * evidence.error,
                                          task.options.grid ? "use a finer --grid, or leave it out"
                                                            : "compare with --method nested or importance")});
  }
  if (!fitted.is_complete && !task.options.grid) {
    direct::warn_of_unfound_modes(result);
  }
  result.counts = target.counts();
  result.seconds.sample = stopwatch.seconds() - result.seconds.warmup;
  return result;
}

}  // namespace reckon
