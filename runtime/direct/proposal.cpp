#include "runtime/direct/proposal.h"

#include <fmt/core.h>

#include <cmath>

#include "runtime/support/log_sums.h"
#include "runtime/support/streams.h"

namespace reckon::direct {

std::optional<StudentFit> fit_student(const Task& task) {
  const bool prior_will_do = task.options.proposal.empty() && task.model.improper.empty();
  if (task.options.proposal == "prior" || (prior_will_do && Target::obstacle(task))) {
    return std::nullopt;
  }
  const auto target = std::make_shared<Target>(task);
  try {
    const FittedMixture fitted = fit_mixture(*target);
    return StudentFit{target, fitted.mixture, fitted.is_complete};
  } catch (const NoPeak&) {
    if (!prior_will_do) {
      throw;
    }
    return std::nullopt;
  }
}

Proposal prior_proposal(const Task& task) {
  const Model& model = task.model;
  model.require_prior_draws();
  std::vector<bool> continuous;
  for (const Variable& variable : model.variables) {
    continuous.insert(continuous.end(), variable.is_output ? 0 : variable.size, !variable.discrete);
  }
  const auto calls = std::make_shared<std::atomic<std::uint64_t>>(0);
  const auto log_weight = [&model, calls](In values) {
    calls->fetch_add(1, std::memory_order_relaxed);
    const LogDensity density = model.density(values);
    return density.prior > log_zero && std::isfinite(density.likelihood) ? density.likelihood : log_zero;
  };
  return {
      continuous, model.draw_prior, log_weight, model.record, [calls] { return Counts{.density = *calls}; },
      "the prior"};
}

Proposal student_proposal(const StudentFit& fit, const StudentMixture& mixture) {
  const std::shared_ptr<const Target>& target = fit.target;
  const std::size_t peaks = mixture.components().size();
  return {.continuous = std::vector(target->dimension(), true),
          .draw = [mixture](Random& random, Out point) { mixture.draw(random, point); },
          .log_weight =
              [target, mixture](In point) {
                const double log_density = target->log_density(point);
                return log_density == log_zero ? log_zero : log_density - mixture.log_density(point);
              },
          .record = [target](In point, Random& random, Out draw) { target->record(point, random, draw); },
          .counts = [target] { return target->counts(); },
          .description =
              peaks == 1 ? "a fitted Student t" : fmt::format("a fitted mixture of {} Student t", peaks),
          .may_miss_modes = !fit.is_complete};
}

void refuse_weightless(const Task& task, std::size_t draws) {
  Random random = stream(task.options.seed, "explanation");
  std::vector points(100, std::vector<double>(task.model.value_count));
  for (std::vector<double>& values : points) {
    task.model.draw_prior(random, values);
  }
  throw RunError(
      fmt::format("the likelihood is zero at all {} draws; --method nested searches for longer\n{}", draws,
                  task.model.explain(points)));
}

}  // namespace reckon::direct
