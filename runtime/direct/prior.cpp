#include "runtime/direct/prior.h"

#include <algorithm>
#include <cmath>

#include "runtime/streams.h"

namespace reckon {

Result run_prior(const Task& task) {
  const Model& model = task.model;
  const RunOptions& options = task.options;
  model.require_prior_draws();
  const auto enough = static_cast<std::size_t>(std::ceil(options.ess / static_cast<double>(options.chains)));
  const std::size_t count = options.draws.value_or(std::max(initial_draws, enough));

  const Stopwatch stopwatch;
  Result result = task.blank_result();
  result.independent = true;
  result.chains.resize(options.chains, {.draws = {.width = model.draw_size}});
  task.workers.for_each(options.chains, [&](std::size_t chain) {
    Random random = stream(options.seed, "prior", chain);
    std::vector<double> values(model.value_count);
    Table& draws = result.chains[chain].draws;
    for (std::size_t i = 0; i < count && !task.monitor.interrupted(); ++i) {
      model.draw_prior(random, values);
      model.record(values, random, draws.add_row());
    }
  });
  result.seconds.sample = stopwatch.seconds();
  return result;
}

}  // namespace reckon
