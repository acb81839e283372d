#include "runtime/mcmc/failure_warnings.h"

#include <fmt/core.h>

#include <algorithm>

#include "runtime/support/error.h"

namespace reckon {

FailureCounts total_failures(std::span<const ChainState* const> states) {
  FailureCounts total;
  for (const ChainState* state : states) {
    total.divergences += state->failures.divergences;
    total.deepest_trees += state->failures.deepest_trees;
    total.undefined_densities += state->failures.undefined_densities;
  }
  return total;
}

Counts total_counts(std::span<const ChainState* const> states) {
  Counts total;
  for (const ChainState* state : states) {
    total.density += state->counts.density;
    total.gradient += state->counts.gradient;
  }
  return total;
}

void warn_of_failures(const Model& model, std::span<const ChainState* const> states, Result& result) {
  const FailureCounts total = total_failures(states);
  const std::size_t moves = result.draw_count() * result.thin;
  // Apart from the absent elements of an array, only a conditional with no finite mass gives NaN.
  for (std::size_t k = 0;
       k < model.value_count && std::ranges::count(result.plan, "jump", &Choice::update) == 0; ++k) {
    if (result.summaries[k].presence < 1) {
      throw RunError(
          fmt::format("the data do not pin {} down, so its posterior is improper; give it a proper prior",
                      result.summaries[k].label));
    }
  }
  if (total.divergences > 0) {
    result.warnings.push_back(
        {"divergences",
         fmt::format(
             "{} of {} trajectories diverged, so the draws may miss a narrow part of the posterior.\n{}",
             total.divergences, moves,
             result.options.accept
                 ? "Raise --accept, or leave it out and the run will take smaller steps by itself."
             : result.options.draws
                 ? "Leave out --draws, and the run will take smaller steps by itself; or try --method gibbs."
                 : "Try --method gibbs, or a firmer prior on a scale that can come near zero.")});
  }
  if (total.deepest_trees * 10 > moves) {
    result.warnings.push_back(
        {"tree_depth",
         fmt::format("{} of {} trajectories were cut short at {} steps, which is slow but not wrong.\n"
                     "Look for parameters that the data cannot tell apart, and give them firmer priors; or "
                     "raise --max-depth.",
                     total.deepest_trees, moves, (std::uint64_t{1} << result.options.max_depth) - 1)});
  }
  if (total.undefined_densities > 0) {
    const auto saw_one = [](const ChainState* state) { return state->failures.undefined_densities > 0; };
    const std::vector<double>& point = (*std::ranges::find_if(states, saw_one))->undefined_at;
    result.warnings.push_back(
        {"nan_density",
         fmt::format("the density was not a number at {} proposed points, which were rejected as if it were "
                     "zero.\nIf that is not what you mean, bound the parameters. The first was this:\n{}",
                     total.undefined_densities, model.explain({&point, 1}))});
  }
}

}  // namespace reckon
