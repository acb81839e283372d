#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "driver/commands/commands.h"
#include "driver/shared/fitting.h"
#include "driver/terminal/terminal.h"
#include "driver/view/numbers.h"
#include "engine/data/json_text.h"
#include "runtime/support/monitor.h"
#include "runtime/support/streams.h"

namespace reckon {
namespace {

// The median over batches that are long enough to hide the clock.
template <typename Call>
double nanoseconds_per_call(const Table& points, const Call& call) {
  constexpr double batch_seconds = 0.01;
  const std::size_t rows = std::max<std::size_t>(points.rows(), 1);
  std::size_t next = 0;
  const auto time_batch = [&](std::size_t calls) {
    const Stopwatch stopwatch;
    for (std::size_t i = 0; i < calls; ++i) {
      call(points.row(next));
      next = next + 1 == rows ? 0 : next + 1;
    }
    return stopwatch.seconds();
  };
  time_batch(1);  // It compiles the kernel.
  std::size_t calls = 1;
  while (time_batch(calls) < batch_seconds) {
    calls *= 2;
  }
  std::array<double, 11> batches{};
  std::ranges::generate(batches, [&] { return time_batch(calls); });
  std::ranges::sort(batches);
  return 1e9 * batches[batches.size() / 2] / static_cast<double>(calls);
}

}  // namespace

Exit time_command(const Request& request) {
  constexpr std::size_t point_count = 32;
  const CompiledProblem compiled = compile_request(request);
  const Model& model = compiled.model();
  // Discrete chains are summed out, as they are in a run.
  const Plan plan = compiled.plan("nested");
  const Block& block = (plan.summed_out ? *plan.summed_out : model).continuous;
  Random random = stream(1, "timing");
  std::vector<double> values(model.value_count);
  if (block.reads_values) {
    model.draw_prior(random, values);
  }
  Table points{block.dimension, std::vector<double>(point_count * block.dimension)};
  std::ranges::generate(points.cells, [&] { return 2 * random.uniform() - 1; });

  std::vector<double> gradient(block.dimension);
  const double gradient_ns =
      nanoseconds_per_call(points, [&](In point) { block.gradient(point, values, {}, gradient); });
  const double density_ns = nanoseconds_per_call(points, [&](In point) { block.density(point, values); });
  const double compile_seconds = compiled.compiled().compile_seconds();
  const double bind_seconds = compiled.compiled().bind_seconds();
  if (request.json) {
    print(json_document({{"compile_seconds", json_number(compile_seconds)},
                         {"bind_seconds", json_number(bind_seconds)},
                         {"density_ns", json_number(density_ns)},
                         {"gradient_ns", json_number(gradient_ns)}}));
  } else {
    print(fmt::format("compile   {:>9}\nbind data {:>9}\ndensity   {:>9}\ngradient  {:>9}\n",
                      format_seconds(compile_seconds), format_seconds(bind_seconds),
                      format_seconds(1e-9 * density_ns), format_seconds(1e-9 * gradient_ns)));
  }
  return Exit::done;
}

}  // namespace reckon
