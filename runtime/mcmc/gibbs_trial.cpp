#include "runtime/mcmc/gibbs_trial.h"

#include "runtime/mcmc/sweep.h"
#include "runtime/support/streams.h"
#include "runtime/updates/block/autocorrelation_meter.h"

namespace reckon {
namespace {

constexpr std::size_t pilot_warmup = 60;
constexpr std::size_t pilot_sweeps = 240;
// In sweeps. An effective draw by NUTS costs about as much.
constexpr double slowest_autocorrelation_time = 25;

}  // namespace

std::string slowly_mixing_variable(const Task& task, const std::vector<double>& start) {
  const SweepDesign design(task.model, task.plan, task.options);
  Sweep sweep(design, stream(task.options.seed, "pilot"));
  sweep.state.values = start;
  const std::vector<Variable>& variables = task.model.variables;
  std::vector<AutocorrelationMeter> meters(variables.size());
  const auto is_watched = [](const Variable& variable) { return !variable.is_output && !variable.discrete; };
  for (std::size_t k = 0; k < variables.size(); ++k) {
    meters[k].reset(is_watched(variables[k]) ? variables[k].size : 0);
  }
  std::vector<double> before;
  for (Schedule schedule{.warmup = pilot_warmup}; schedule.iteration < pilot_warmup + pilot_sweeps;
       ++schedule.iteration) {
    before = sweep.state.values;
    sweep.move(schedule);
    for (std::size_t k = 0; k < variables.size() && !schedule.tuning(); ++k) {
      if (const Variable& variable = variables[k]; is_watched(variable)) {
        meters[k].add(In(before).subspan(variable.offset, variable.size),
                      In(sweep.state.values).subspan(variable.offset, variable.size));
      }
    }
  }
  const auto slowest = std::ranges::max_element(meters, {}, &AutocorrelationMeter::slowest_time);
  return slowest->slowest_time() > slowest_autocorrelation_time ? variables[slowest - meters.begin()].name
                                                                : "";
}

}  // namespace reckon
