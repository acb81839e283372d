#include "runtime/exact/exact.h"

#include <cmath>

#include "runtime/diagnostics/summary.h"
#include "runtime/direct/draw_limits.h"
#include "runtime/direct/results.h"
#include "runtime/direct/weights.h"
#include "runtime/exact/posterior.h"
#include "runtime/support/error.h"
#include "runtime/support/streams.h"

namespace reckon {
namespace {

void draw_exactly(const Task& task, const exact::Posterior& posterior, std::size_t chain, Table& draws) {
  Random random = stream(task.options.seed, "exact", chain);
  std::vector<double> values = posterior.point;
  for (std::size_t left = direct::first_draw_count(task.options); left > 0 && !task.monitor.interrupted();
       --left) {
    for (const auto& draw : posterior.draws) {
      draw(values, random);
    }
    task.model.record(values, random, draws.add_row());
  }
}

}  // namespace

Result run_exact(const Task& task) {
  const Model& model = task.model;
  if (!task.plan.closed || !task.plan.closed->obstacle.empty()) {
    throw RunError(task.plan.closed ? task.plan.closed->obstacle : "the posterior has no closed form");
  }
  direct::require_memory(task);
  const Stopwatch stopwatch;
  const exact::Posterior posterior(model, *task.plan.closed);
  // Bayes' rule holds at any one point (Chib 1995). It also shows if the data are impossible.
  const LogDensity joint = model.density(posterior.point);
  if (!std::isfinite(joint.prior + joint.likelihood)) {
    throw RunError("the data are impossible under the model\n" +
                   model.explain(std::span(&posterior.point, 1)));
  }

  Result result = direct::start_result(task);
  result.method = "exact";
  result.notes = posterior.statements;
  if (model.improper.empty()) {
    result.log_evidence = {joint.prior + joint.likelihood - posterior.log_density, 0};
  }
  result.chains.resize(task.options.chains, {.draws = {.width = model.draw_size}});
  task.workers.for_each(result.chains.size(), [&](std::size_t chain) {
    draw_exactly(task, posterior, chain, result.chains[chain].draws);
  });
  direct::trim_if_interrupted(task, result.chains);
  summarize(result, task.workers);
  task.workers.for_each(model.value_count, [&](std::size_t element) {
    describe(posterior.marginals[element], task.options.level, result.summaries[element]);
  });
  result.seconds.sample = stopwatch.seconds();
  return result;
}

}  // namespace reckon
