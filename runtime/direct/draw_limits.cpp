#include "runtime/direct/draw_limits.h"

#include <algorithm>

#include "runtime/support/resources.h"

namespace reckon::direct {

void require_memory(const Task& task) {
  const RunOptions& options = task.options;
  const double rows =
      options.draws ? static_cast<double>(*options.draws) : options.ess / static_cast<double>(options.chains);
  require_memory_for_draws(rows, task.model.draw_size, options);
}

void trim_if_interrupted(const Task& task, std::vector<Chain>& chains) {
  constexpr std::size_t most_numbers = 500'000;
  if (!task.monitor.interrupted()) {
    return;
  }
  const std::size_t rows = std::max(initial_draws, most_numbers / (chains.size() * task.model.draw_size));
  for (Chain& chain : chains) {
    chain.draws.cells.resize(std::min(rows, chain.draws.rows()) * chain.draws.width);
  }
}

}  // namespace reckon::direct
