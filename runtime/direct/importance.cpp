// Self-normalised importance sampling, with Pareto-smoothed weights.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "runtime/direct/direct.h"
#include "runtime/direct/draw_limits.h"
#include "runtime/direct/proposal.h"
#include "runtime/direct/weights.h"
#include "runtime/support/log_sums.h"
#include "runtime/support/resources.h"
#include "runtime/support/streams.h"

namespace reckon {
namespace direct {
namespace {

// A run does not double its draws past this many numbers, unless --ess itself calls for them.
constexpr double most_cells = 5e7;
// A fitted t is widened a little, since a proposal that is too narrow costs far more than one too wide.
constexpr double importance_widening = 0.3;
// With a heavier tail of weights than this, Cauchy tails are tried.
constexpr double safe_pareto_k = 0.3;

// From draws that are not kept, so that the choice does not bias the answer.
SmoothedWeights trial_weights(const Task& task, const Proposal& proposal) {
  constexpr std::size_t parts = 8;
  std::vector<double> log_weights(parts * initial_draws);
  task.workers.for_each(parts, [&](std::size_t part) {
    Random random = stream(task.options.seed, "trial of the tails", part);
    std::vector<double> point(proposal.continuous.size());
    for (double& log_weight : Out(log_weights).subspan(part * initial_draws, initial_draws)) {
      task.monitor.throw_if_interrupted();
      proposal.draw(random, point);
      log_weight = proposal.log_weight(point);
    }
  });
  return std::ranges::max(log_weights) > log_zero ? weigh(std::move(log_weights)) : SmoothedWeights{};
}

Proposal choose_importance_proposal(const Task& task) {
  const std::optional<StudentFit> fit = fit_student(task);
  if (!fit) {
    return prior_proposal(task);
  }
  const StudentMixture& fitted = fit->mixture;
  std::vector<StudentMixture::Component> components = fitted.components();
  const double factor =
      1 + importance_widening / std::sqrt(2 + static_cast<double>(fit->target->dimension()));
  for (StudentMixture::Component& component : components) {
    component.whitening = component.whitening.moved(component.whitening.centre(), factor);
  }
  Proposal usual = student_proposal(*fit, {components, fitted.degrees()});
  const SmoothedWeights trial = trial_weights(task, usual);
  if (!(trial.pareto_k > safe_pareto_k)) {
    return usual;
  }
  Proposal cauchy = student_proposal(*fit, {components, 1});
  const SmoothedWeights other = trial_weights(task, cauchy);
  return other.ess > trial.ess / 8 && !(other.pareto_k > trial.pareto_k) ? cauchy : usual;
}

class WeightedDraws {
 public:
  WeightedDraws(const Task& task, const Proposal& proposal, std::vector<Chain>& chains)
      : task_(task), proposal_(proposal), chains_(chains), log_weights_(task.options.chains) {
    chains.resize(task.options.chains, {.draws = {.width = task.model.draw_size}});
  }

  // Gives the log weights of all the draws so far.
  std::vector<double> extend_to(std::size_t count) {
    task_.workers.for_each(chains_.size(), [&](std::size_t chain) {
      Random random = stream(task_.options.seed, "importance", chain, count);
      std::vector<double> point(proposal_.continuous.size());
      while (log_weights_[chain].size() < count && !task_.monitor.interrupted()) {
        proposal_.draw(random, point);
        log_weights_[chain].push_back(proposal_.log_weight(point));
        proposal_.record(point, random, chains_[chain].draws.add_row());
      }
    });
    trim_if_interrupted(task_, chains_);
    std::vector<double> all;
    for (std::size_t chain = 0; chain < chains_.size(); ++chain) {
      const In part = In(log_weights_[chain]).first(chains_[chain].draws.rows());
      all.insert(all.end(), part.begin(), part.end());
    }
    return all;
  }

 private:
  const Task& task_;
  const Proposal& proposal_;
  std::vector<Chain>& chains_;
  std::vector<std::vector<double>> log_weights_;
};

// Doubles the draws until their weights are worth --ess. Empty if interrupted with nothing to show.
SmoothedWeights draw_enough(const Task& task, const Proposal& proposal, Result& result) {
  const RunOptions& options = task.options;
  WeightedDraws draws(task, proposal, result.chains);
  for (std::size_t count = first_draw_count(options);; count *= 2) {
    const std::vector<double> log_weights = draws.extend_to(count);
    const auto total = static_cast<double>(log_weights.size());
    const bool any =
        std::ranges::any_of(log_weights, [](double log_weight) { return log_weight > log_zero; });
    SmoothedWeights smoothed = any ? weigh(log_weights) : SmoothedWeights{};
    if (task.monitor.interrupted() || smoothed.ess >= options.ess) {
      return smoothed;
    }
    // At the rate so far, the number of draws that would reach it.
    const double needed = total * options.ess / std::max(smoothed.ess, 1.0);
    const bool hopeless =
        needed * static_cast<double>(task.model.draw_size + 8) > most_cells && needed > 20 * options.ess;
    const bool full = !draws_fit_memory(2 * static_cast<double>(count), task.model.draw_size, options);
    if (options.draws || full || (hopeless && total > 50'000)) {
      if (!any) {
        refuse_weightless(task, log_weights.size());
      }
      return smoothed;
    }
    task.monitor.report([&] { return Progress{"sampling", smoothed.ess / options.ess}; });
  }
}

void warn_of_weights(const Task& task, const SmoothedWeights& smoothed, Result& result) {
  const char* remedy = "use --method auto, or --method nested for the evidence";
  if (smoothed.unreliable()) {
    result.warnings.push_back(
        {"pareto_k", fmt::format("a few draws carry the weight (Pareto k is {:.2f}, over 0.7), so the "
                                 "estimates and their errors are not to be trusted; {}",
                                 smoothed.pareto_k, remedy)});
  }
  if (smoothed.ess < (task.options.draws ? std::min(task.options.ess, 100.0) : task.options.ess)) {
    result.warnings.push_back(
        {"low_ess", fmt::format("{} weighted draws are worth only {:.0f}; draw more, or {}",
                                smoothed.weights.size(), smoothed.ess, remedy)});
  }
}

}  // namespace
}  // namespace direct

Result run_importance(const Task& task) {
  direct::require_memory(task);
  const Stopwatch stopwatch;
  const direct::Proposal proposal = direct::choose_importance_proposal(task);
  Result result = direct::start_result(task);
  result.seconds.warmup = stopwatch.seconds();
  const direct::SmoothedWeights smoothed = direct::draw_enough(task, proposal, result);
  if (smoothed.weights.empty()) {
    return direct::start_result(task);
  }
  result.weights = smoothed.weights;
  direct::set_evidence(task, smoothed.log_mean, result);
  result.figures = {{"weight_ess", smoothed.ess}, {"pareto_k", smoothed.pareto_k}};
  result.notes.push_back(fmt::format("The proposal is {}.", proposal.description));
  direct::warn_of_weights(task, smoothed, result);
  if (proposal.may_miss_modes) {
    direct::warn_of_unfound_modes(result);
  }
  result.counts = proposal.counts();
  result.seconds.sample = stopwatch.seconds() - result.seconds.warmup;
  return result;
}

}  // namespace reckon
