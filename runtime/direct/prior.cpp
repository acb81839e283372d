// Independent draws from the prior; with outputs, plain Monte Carlo integration.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "runtime/diagnostics/moments.h"
#include "runtime/diagnostics/summary.h"
#include "runtime/direct/direct.h"
#include "runtime/direct/draw_limits.h"
#include "runtime/direct/results.h"
#include "runtime/direct/sobol.h"
#include "runtime/direct/weights.h"
#include "runtime/support/streams.h"

namespace reckon {
namespace direct {
namespace {

// Sobol points tell nothing of their own error, so a run is made of at least this many independent
// scramblings.
constexpr std::size_t scramblings = 32;

std::size_t scramblings_per_chain(const RunOptions& options) {
  return std::min((scramblings + options.chains - 1) / options.chains, first_draw_count(options));
}

// Where a chain's scrambling of this number begins.
std::size_t scrambling_start(const RunOptions& options, std::size_t number) {
  return first_draw_count(options) * number / scramblings_per_chain(options);
}

void draw_at_random(const Task& task, std::size_t chain, Table& draws) {
  Random random = stream(task.options.seed, "prior", chain);
  std::vector<double> values(task.model.value_count);
  for (std::size_t left = first_draw_count(task.options); left > 0 && !task.monitor.interrupted(); --left) {
    task.model.draw_prior(random, values);
    task.model.record(values, random, draws.add_row());
  }
}

void draw_by_sobol(const Task& task, std::size_t chain, Table& draws) {
  Random random = stream(task.options.seed, "prior", chain);
  std::vector<double> cube(task.model.cube_dimension);
  std::vector<double> values(task.model.value_count);
  for (std::size_t number = 0; number < scramblings_per_chain(task.options); ++number) {
    ScrambledSobol sobol(cube.size(), stream(task.options.seed, "scrambling", chain, number));
    for (std::size_t row = draws.rows();
         row < scrambling_start(task.options, number + 1) && !task.monitor.interrupted(); ++row) {
      sobol.next(cube);
      task.model.from_cube(cube, values);
      task.model.record(values, random, draws.add_row());
    }
  }
}

// The widest gap next to a value that occurs more than once.
double largest_step(std::vector<double> values) {
  std::erase_if(values, [](double value) { return std::isnan(value); });
  std::ranges::sort(values);
  double largest = 0;
  for (std::size_t i = 1; i + 1 < values.size(); ++i) {
    if (values[i - 1] == values[i] || values[i] == values[i + 1]) {
      largest = std::max(largest, values[i + 1] - values[i - 1]);
    }
  }
  return largest;
}

// From the scatter between scramblings. For a quantity that moves in steps, they can all round alike by luck,
// so there each is taken to be unsure by half a step.
double sobol_error(const Result& result, std::size_t element) {
  const Summary& summary = result.summaries[element];
  RunningMoments sums;
  for (const Chain& chain : result.chains) {
    for (std::size_t number = 0; number < scramblings_per_chain(result.options); ++number) {
      const std::size_t end = scrambling_start(result.options, number + 1);
      double sum = 0;
      for (std::size_t row = scrambling_start(result.options, number); row < end; ++row) {
        const double deviation = chain.draws.at(row, element) - summary.mean;
        sum += std::isnan(deviation) ? 0 : deviation;
      }
      sums.add(sum);
    }
  }
  const double spread = std::max(std::sqrt(sums.variance()), largest_step(result.element(element)) / 2);
  return std::sqrt(sums.count) * spread / (summary.presence * static_cast<double>(result.draw_count()));
}

}  // namespace
}  // namespace direct

Result run_prior(const Task& task) {
  const bool sobol = task.options.sobol;
  task.model.require_prior_draws();
  if (sobol && task.model.cube_dimension > direct::ScrambledSobol::largest_dimension) {
    throw RunError(fmt::format("the prior has {} dimensions, but Sobol points go up to {}; leave out --sobol",
                               task.model.cube_dimension, direct::ScrambledSobol::largest_dimension));
  }
  direct::require_memory(task);
  const Stopwatch stopwatch;
  Result result = direct::start_result(task);
  result.chains.resize(task.options.chains, {.draws = {.width = task.model.draw_size}});
  task.workers.for_each(result.chains.size(), [&](std::size_t chain) {
    (sobol ? direct::draw_by_sobol : direct::draw_at_random)(task, chain, result.chains[chain].draws);
  });
  direct::trim_if_interrupted(task, result.chains);
  if (sobol && !task.monitor.interrupted()) {
    summarize(result, task.workers);
    for (std::size_t element = 0; element < result.summaries.size(); ++element) {
      double& mcse = result.summaries[element].mcse;
      mcse = std::isfinite(mcse) ? direct::sobol_error(result, element) : mcse;
    }
  }
  result.seconds.sample = stopwatch.seconds();
  return result;
}

}  // namespace reckon
