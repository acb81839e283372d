#include "runtime/mcmc/pilot.h"

#include "runtime/mcmc/jump_meter.h"
#include "runtime/mcmc/sweep.h"
#include "runtime/streams.h"

namespace reckon {
namespace {

constexpr std::size_t pilot_warmup = 60;
constexpr std::size_t pilot_sweeps = 240;
// In sweeps. An effective draw by NUTS costs about as much.
constexpr double slowest_autocorrelation_time = 25;

}  // namespace

std::string creeping_variable(const Task& task, const std::vector<double>& start) {
  const SweepDesign design(task.model, task.plan, task.options);
  Sweep sweep(design, stream(task.options.seed, "pilot"));
  sweep.walker.values = start;
  const std::vector<Variable>& variables = task.model.variables;
  std::vector<JumpMeter> meters(variables.size());
  const auto is_watched = [](const Variable& variable) { return !variable.is_output && !variable.discrete; };
  for (std::size_t k = 0; k < variables.size(); ++k) {
    meters[k].reset(is_watched(variables[k]) ? variables[k].size : 0);
  }
  std::vector<double> before;
  for (Pace pace{.warmup = pilot_warmup}; pace.iteration < pilot_warmup + pilot_sweeps; ++pace.iteration) {
    before = sweep.walker.values;
    sweep.move(pace);
    for (std::size_t k = 0; k < variables.size() && !pace.tuning(); ++k) {
      if (const Variable& variable = variables[k]; is_watched(variable)) {
        meters[k].add(In(before).subspan(variable.offset, variable.size),
                      In(sweep.walker.values).subspan(variable.offset, variable.size));
      }
    }
  }
  const auto slowest = std::ranges::max_element(meters, {}, &JumpMeter::slowest_time);
  return slowest->slowest_time() > slowest_autocorrelation_time ? variables[slowest - meters.begin()].name
                                                                : "";
}

}  // namespace reckon
