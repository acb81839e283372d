// Every method, in the order that the help lists them.
#include "runtime/direct/direct.h"
#include "runtime/exact/exact.h"
#include "runtime/mcmc/chains.h"
#include "runtime/mcmc/field/field_chains.h"
#include "runtime/mcmc/gibbs_trial.h"
#include "runtime/nested/nested.h"
#include "runtime/run.h"
#include "runtime/tempering/tempering.h"

namespace reckon {
namespace {

Result run_without_gibbs(const Task& task, const std::string& slow_variable) {
  const std::optional<Plan> with_field = task.plan.field_choice ? task.plan.field_choice() : std::nullopt;
  const Plan plan =
      with_field ? *with_field
                 : task.plan.second_choice(slow_variable + " moved too slowly in a trial of Gibbs sampling");
  const Task second{task.model, plan, task.options, task.monitor, task.workers, task.checkpoints};
  return plan.field ? run_field(second) : run_chains(second);
}

Result run_automatic(const Task& task) {
  // Chains that another version began are extended, even if this one knows a closed form.
  if (task.plan.closed && task.plan.closed->obstacle.empty() && task.checkpoints.kept().rows == 0) {
    try {
      return run_exact(task);
    } catch (const exact::Unidentified&) {
      if (!task.model.improper.empty()) {
        throw;
      }
    }
  }
  if (task.plan.field) {
    return run_field(task);
  }
  if (!task.plan.second_choice) {
    return run_chains(task);
  }
  const Stopwatch stopwatch;
  Starts starts = choose_starts(task, task.options.chains);
  const std::string slow_variable = slowly_mixing_variable(task, starts.values[0]);
  const double trial_seconds = stopwatch.seconds();
  Result result = slow_variable.empty() ? run_chains_from(task, std::move(starts))
                                        : run_without_gibbs(task, slow_variable);
  result.seconds.warmup += trial_seconds;
  return result;
}

Method with_starts(Method method) {
  method.takes_starts = true;
  return method;
}

Method with_nuts(Method method) {
  method.runs_nuts = true;
  return with_starts(std::move(method));
}

}  // namespace

std::span<const Method> methods() {
  static const std::vector<Method> table = {
      with_nuts({"auto", "a closed form where there is one, else the best mixture of updates", run_automatic,
                 Strategy::automatic}),
      with_nuts({"nuts", "the no-U-turn sampler", run_chains, Strategy::nuts}),
      with_starts({"mh", "Metropolis-Hastings", run_chains, Strategy::mh, {"walk", "single", "independent"}}),
      with_starts({"gibbs", "conjugate draws, enumeration and slice sampling", run_chains, Strategy::gibbs}),
      {"exact", "the posterior and the evidence in closed form", run_exact, Strategy::automatic},
      {"nested", "nested sampling: the evidence, and each mode's share of it", run_nested, Strategy::nested},
      with_nuts({"tempering", "parallel tempering, for several modes and the evidence", run_tempering,
                 Strategy::tempered}),
      with_nuts(
          {"jump", "reversible jump, for arrays whose size is a parameter", run_jump, Strategy::automatic}),
      // These use the plan only to sum out discrete parameters.
      {"importance",
       "weighted draws from a fitted Student t, with the evidence",
       run_importance,
       Strategy::nuts,
       {"student", "prior"}},
      {"rejection",
       "exact draws under an envelope, with the evidence",
       run_rejection,
       Strategy::nuts,
       {"student", "prior"}},
      {"quadrature", "numerical integration in a few dimensions, with the evidence", run_quadrature,
       Strategy::nuts},
      {"laplace", "a normal at the mode, with its evidence", run_laplace, Strategy::nuts},
      {"optimize", "the posterior mode", run_optimize, Strategy::nuts},
      {"prior", "independent draws from the prior", run_prior},
  };
  return table;
}

}  // namespace reckon
