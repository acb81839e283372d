// Exact draws: a proposal is kept with probability weight / bound.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "runtime/direct/direct.h"
#include "runtime/direct/draw_limits.h"
#include "runtime/direct/proposal.h"
#include "runtime/direct/weights.h"
#include "runtime/support/log_sums.h"
#include "runtime/support/streams.h"

namespace reckon {
namespace direct {
namespace {

constexpr double least_efficiency = 1e-4;
constexpr double log_headroom = 0.01;  // Of the bound, over the largest weight found.
constexpr std::size_t envelope_pilot = 20'000;
constexpr std::size_t envelope_climbers = 16;
constexpr int most_restarts = 20;

struct Envelope {
  Proposal proposal;
  Table points;  // Drawn from it.
  double log_mean = log_zero;
  double log_bound = log_zero;

  [[nodiscard]] double efficiency() const { return std::exp(log_mean - log_bound); }

  // A bound for the weight's hill at `point`. The weight of the prior has no gradient, so this
  // takes random steps, along differences of draws, that grow while they succeed.
  [[nodiscard]] double climb_from(std::vector<double> point, Random random, const Monitor& monitor) const {
    double height = proposal.log_weight(point);
    double length = 0.1;
    std::vector<double> trial = point;
    for (std::size_t step = 0; step < 300 * (point.size() + 1) && length > 1e-7 && length < 1e30; ++step) {
      monitor.throw_if_interrupted();
      const In first = points.row(uniform_index(random, points.rows()));
      const In second = points.row(uniform_index(random, points.rows()));
      for (std::size_t i = 0; i < point.size(); ++i) {
        trial[i] = point[i] + (proposal.continuous[i] ? length * (first[i] - second[i]) : 0);
      }
      const double trial_height = proposal.log_weight(trial);
      length *= trial_height > height ? 1.5 : 0.93;
      if (trial_height > height) {
        point.swap(trial);
        height = trial_height;
      }
    }
    return height + log_headroom;
  }
};

Envelope build_envelope(const Task& task, Proposal proposal) {
  const std::size_t size = proposal.continuous.size();
  Envelope envelope{std::move(proposal), {size, std::vector<double>(envelope_pilot * size)}};
  std::vector<double> log_weights(envelope_pilot);
  std::vector<double> bounds(envelope_climbers, log_zero);
  constexpr std::size_t each = envelope_pilot / envelope_climbers;
  task.workers.for_each(envelope_climbers, [&](std::size_t part) {
    Random random = stream(task.options.seed, "envelope pilot", part);
    for (std::size_t i = part * each; i < (part + 1) * each; ++i) {
      task.monitor.throw_if_interrupted();
      const Out point = Out(envelope.points.cells).subspan(i * size, size);
      envelope.proposal.draw(random, point);
      log_weights[i] = envelope.proposal.log_weight(point);
    }
  });
  task.workers.for_each(envelope_climbers, [&](std::size_t part) {
    const In own = In(log_weights).subspan(part * each, each);
    const In start = envelope.points.row(part * each + (std::ranges::max_element(own) - own.begin()));
    bounds[part] = envelope.climb_from({start.begin(), start.end()},
                                       stream(task.options.seed, "envelope", part), task.monitor);
  });
  if (std::ranges::max(log_weights) == log_zero) {
    refuse_weightless(task, envelope_pilot);
  }
  envelope.log_bound = std::ranges::max(bounds);
  envelope.log_mean = normalize_log_weights(log_weights) - std::log(envelope_pilot);
  return envelope;
}

// Where the fitted t is poor, one with heavier tails may do better.
Envelope choose_envelope(const Task& task) {
  const std::optional<StudentFit> fit = fit_student(task);
  if (!fit) {
    return build_envelope(task, prior_proposal(task));
  }
  const StudentMixture& fitted = fit->mixture;
  Envelope best = build_envelope(task, student_proposal(*fit, fitted));
  if (best.efficiency() < 0.05) {
    Envelope cauchy = build_envelope(task, student_proposal(*fit, {fitted.components(), 1}));
    if (cauchy.efficiency() > best.efficiency()) {
      return cauchy;
    }
  }
  return best;
}

[[noreturn]] void refuse_envelope(const Envelope& envelope) {
  throw RunError(
      fmt::format("rejection sampling needs an envelope, but the ratio of the posterior to {} is unbounded, "
                  "or so uneven that "
                  "under 1 draw in {:.0f} would be kept\nUse --method importance or --method auto.",
                  envelope.proposal.description, 1 / least_efficiency));
}

struct Attempt {
  std::uint64_t trials = 0;
  std::optional<std::vector<double>> breach;  // A point whose weight was over the bound.
};

Attempt accept_draws(const Task& task, const Envelope& envelope, Random random, Table& draws) {
  const Proposal& proposal = envelope.proposal;
  const std::size_t count = first_draw_count(task.options);
  std::vector<double> point(proposal.continuous.size());
  Attempt attempt;
  while (draws.rows() < count && !task.monitor.interrupted()) {
    proposal.draw(random, point);
    ++attempt.trials;
    const double log_chance = proposal.log_weight(point) - envelope.log_bound;
    if (log_chance > 0) {
      attempt.breach = point;
      break;
    }
    if (log_chance > -standard_exponential(random)) {
      proposal.record(point, random, draws.add_row());
      task.monitor.report([&] {
        return Progress{"sampling", static_cast<double>(draws.rows()) / static_cast<double>(count)};
      });
    }
  }
  return attempt;
}

// Gives the number of proposals behind the draws. A breach raises the bound, and all the draws are made
// afresh.
double draw_under(const Task& task, Envelope& envelope, Result& result) {
  for (int restart = 0; restart < most_restarts && envelope.efficiency() >= least_efficiency; ++restart) {
    std::vector<Attempt> attempts(task.options.chains);
    result.chains.assign(attempts.size(), {.draws = {.width = task.model.draw_size}});
    task.workers.for_each(attempts.size(), [&](std::size_t chain) {
      attempts[chain] = accept_draws(task, envelope, stream(task.options.seed, "rejection", chain, restart),
                                     result.chains[chain].draws);
    });
    const double bound_before = envelope.log_bound;
    double trials = 0;
    for (const auto& [own_trials, breach] : attempts) {
      trials += static_cast<double>(own_trials);
      if (breach) {
        const double bound =
            envelope.climb_from(*breach, stream(task.options.seed, "breach", restart), task.monitor);
        envelope.log_bound = std::max(envelope.log_bound, bound + 0.05 * restart);
      }
    }
    if (envelope.log_bound == bound_before) {
      result.figures.push_back({"restarts", static_cast<double>(restart)});
      return trials;
    }
  }
  refuse_envelope(envelope);
}

}  // namespace
}  // namespace direct

Result run_rejection(const Task& task) {
  direct::require_memory(task);
  const Stopwatch stopwatch;
  direct::Envelope envelope = direct::choose_envelope(task);
  Result result = direct::start_result(task);
  result.seconds.warmup = stopwatch.seconds();
  const double trials = draw_under(task, envelope, result);
  if (const auto kept = static_cast<double>(result.draw_count()); kept > 0) {
    const double efficiency = kept / trials;
    direct::set_evidence(
        task, {envelope.log_bound + std::log(efficiency), std::sqrt((1 - efficiency + 1 / trials) / kept)},
        result);
    result.figures.push_back({"efficiency", efficiency});
  }
  direct::trim_if_interrupted(task, result.chains);
  result.notes.push_back(fmt::format("The envelope is {}.", envelope.proposal.description));
  if (envelope.proposal.may_miss_modes) {
    direct::warn_of_unfound_modes(result);
  }
  result.counts = envelope.proposal.counts();
  result.seconds.sample = stopwatch.seconds() - result.seconds.warmup;
  return result;
}

}  // namespace reckon
