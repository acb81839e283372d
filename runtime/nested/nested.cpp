#include "runtime/nested/nested.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "runtime/diagnostics/summary.h"
#include "runtime/diagnostics/unwrapping.h"
#include "runtime/nested/insertion.h"
#include "runtime/nested/modes.h"
#include "runtime/nested/sampler.h"
#include "runtime/search/mode_report.h"
#include "runtime/support/streams.h"

namespace reckon {
namespace nested {
namespace {

constexpr std::size_t fewest_live = 10;
// The first deaths, up to this much posterior mass, are not recorded as draws.
constexpr double negligible_mass = 1e-9;
constexpr double insertion_alarm = 0.001;

void require_suitable(const Task& task) {
  const Model& model = task.model;
  if (!model.improper.empty()) {
    throw RunError(
        fmt::format("nested sampling draws from the prior, but the prior of {} is improper, and then there "
                    "is no evidence\n"
                    "Give it a proper prior, or use --method tempering for the posterior alone.",
                    fmt::join(model.improper, " and ")));
  }
  if (model.value_count == 0) {
    throw RunError("nested sampling needs a model with a param; use --method prior to draw the outputs");
  }
  if (task.options.live < fewest_live) {
    throw RunError(
        fmt::format("--live is {}, but nested sampling needs at least {}", task.options.live, fewest_live));
  }
  if (!(task.options.tolerance > 0)) {
    throw RunError(fmt::format("--tolerance is {}, but must be above 0", task.options.tolerance));
  }
}

// False if it was interrupted before it had its first live points.
bool sample(const Task& task, Sampler& sampler) {
  const auto state = [&](Archive& archive) { archive(sampler); };
  const auto interrupted = [&] { return task.workers.agree(task.monitor.interrupted() ? 1 : 0) > 0; };
  if (!task.checkpoints.restore(state) && !sampler.start()) {
    return false;
  }
  while (!sampler.finished() && !interrupted()) {
    sampler.advance();
    task.monitor.report([&] { return sampler.progress(); });
    if (task.checkpoints.due()) {
      task.checkpoints.save(state);
    }
  }
  task.checkpoints.save(state);
  return true;
}

NestedTrace trace_of(const Model& model, const Population& population, const Quadrature& quadrature) {
  NestedTrace trace{.points = {.width = model.value_count}};
  const auto add = [&](In point, double level, double birth, double log_volume) {
    model.from_cube(point, trace.points.add_row());
    trace.log_likelihood.push_back(level);
    trace.birth_log_likelihood.push_back(birth);
    trace.log_volume.push_back(log_volume);
  };
  const Forbidden& forbidden = population.forbidden;
  for (std::size_t i = 0; i < forbidden.kept.rows(); ++i) {
    const double share = static_cast<double>(i + 1) / static_cast<double>(forbidden.kept.rows());
    add(forbidden.kept.row(i), log_zero, log_zero, share * forbidden.log_volume);
  }
  for (std::size_t i = 0; i < population.deaths.size(); ++i) {
    const std::uint32_t row = population.deaths[i].row;
    add(population.cube.row(row), population.log_likelihood[row], population.birth[row],
        quadrature.log_volumes[i]);
  }
  return trace;
}

// The cube has no place for what is summed out, so each point gets a draw of it.
void draw_summed_out(const Task& task, Table& points) {
  Random random = stream(task.options.seed, "summed out");
  std::vector<double> draw(task.model.draw_size);
  for (std::size_t row = 0; row < points.rows(); ++row) {
    task.model.record(points.row(row), random, draw);
    std::copy_n(draw.begin(), points.width, &points.cells[row * points.width]);
  }
}

void record_draws(const Task& task, const Population& population, const Quadrature& quadrature,
                  Result& result) {
  const Table& points = result.trace->points;
  const std::size_t forbidden = population.forbidden.kept.rows();
  Chain chain{.draws = {.width = task.model.draw_size}, .statistics = {.width = 1}};
  Random random = stream(task.options.seed, "outputs");
  double mass = 0;
  for (std::size_t i = 0; i < population.deaths.size(); ++i) {
    mass += quadrature.weights[i];
    if (mass > negligible_mass) {
      const std::uint32_t row = population.deaths[i].row;
      task.model.record(points.row(forbidden + i), random, chain.draws.add_row());
      chain.statistics.add_row()[0] = population.log_prior[row] + population.log_likelihood[row];
      result.weights.push_back(quadrature.weights[i]);
    }
  }
  result.chains.push_back(std::move(chain));
  result.statistic_names = {"lp__"};
}

void estimate(const Task& task, const Population& population, const Quadrature& quadrature,
              const Table& draws, Result& result) {
  std::vector<double> means(result.summaries.size());
  std::ranges::transform(result.summaries, means.begin(), &Summary::mean);
  const ShrinkageErrors errors =
      simulate_shrinkage(population, draws, means, task.options.seed, task.workers);
  for (std::size_t i = 0; i < means.size(); ++i) {
    result.summaries[i].mcse = std::max(result.summaries[i].mcse, errors.means[i]);
  }
  result.log_evidence = Estimate{quadrature.log_evidence, errors.log_evidence};
}

double information(const Population& population, const Quadrature& quadrature) {
  double sum = 0;
  for (std::size_t i = 0; i < population.deaths.size(); ++i) {
    sum += quadrature.weights[i] *
           (population.log_likelihood[population.deaths[i].row] - quadrature.log_evidence);
  }
  return sum;
}

void diagnose(const Task& task, const Sampler& sampler, Result& result) {
  const Findings& tally = sampler.tally();
  const std::size_t live = task.options.live;
  const double p = insertion_p_value(sampler.population().insertions, 2 * live);
  result.figures.push_back({"insertion_p", p});
  if (p < insertion_alarm) {
    result.warnings.push_back(
        {"insertion_order",
         fmt::format(
             "new live points did not fall evenly among the others (p = {:.1g}), so the evidence may be "
             "biased\nRun again with --live {}, or compare with --method tempering.",
             p, 4 * live)});
  }
  if (sampler.unmixed_births() > 2 * live) {
    result.warnings.push_back({"slow_mixing",
                               "new live points stayed close to the ones that they started from, as on a "
                               "thin curved ridge or among "
                               "very many modes, so the errors may be too small\nCompare several seeds, or "
                               "with --method tempering."});
  }
  if (sampler.left_higher_point()) {
    result.notes.emplace_back(
        "The likelihood is far higher still in a part of the prior too small to reach, as when it has no "
        "upper "
        "bound. That part is taken to add nothing to the evidence.");
  }
  if (live < 3 * task.model.cube_dimension) {
    result.warnings.push_back(
        {"few_live_points", fmt::format("{} live points are few for {} dimensions; run again with --live {}",
                                        live, task.model.cube_dimension, 10 * task.model.cube_dimension)});
  }
  if (tally.not_a_number > 0) {
    result.warnings.push_back(
        {"nan_density",
         fmt::format("the density was NaN at {} of {} points, which count as having zero likelihood\n{}",
                     tally.not_a_number, tally.calls, task.model.explain({&tally.faulty_values, 1}))});
  }
}

// Climbs by the gradient reach narrow peaks that no live point fell into.
void check_against_search(const Task& task, Result& result) {
  const Table& points = result.trace->points;
  const In highest = points.row(points.rows() - 1);
  search::KnownModes known(task);
  known.search({{highest.begin(), highest.end()}});
  known.weigh();
  search::report_modes(known, result);
  result.counts.gradient = known.counts().gradient;
}

void conclude(const Task& task, const Sampler& sampler, Result& result) {
  Population population = sampler.population();
  while (!population.live.empty()) {
    population.remove_lowest();
  }
  const Quadrature quadrature = integrate(population);
  result.trace = trace_of(task.model, population, quadrature);
  if (task.plan.summed_out) {
    draw_summed_out(task, result.trace->points);
  }
  record_draws(task, population, quadrature, result);
  Findings tally = sampler.tally();
  if (sampler.finished()) {
    summarize(result, task.workers);
    const std::optional<Table> unwrapped = unwrapped_draws(result, result.chains[0].draws);
    const Table& draws = unwrapped ? *unwrapped : result.chains[0].draws;
    estimate(task, population, quadrature, draws, result);
    result.modes = find_modes(task.model, population, quadrature, draws, tally);
    result.figures = {{"information", information(population, quadrature)},
                      {"slice_share", sampler.slice_share()}};
    diagnose(task, sampler, result);
    check_against_search(task, result);
  } else {
    result.warnings.push_back({"unfinished",
                               "nested sampling stopped before it had crossed the posterior, so these "
                               "summaries are not to be relied on"});
  }
  result.counts.density = tally.calls;
}

}  // namespace
}  // namespace nested

Result run_nested(const Task& task) {
  nested::require_suitable(task);
  const Stopwatch stopwatch;
  Result result = task.blank_result();
  result.independent = true;
  nested::Sampler sampler(task);
  if (nested::sample(task, sampler)) {
    nested::conclude(task, sampler, result);
  }
  result.seconds.sample = stopwatch.seconds();
  return result;
}

}  // namespace reckon
