#include "runtime/mcmc/starts.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "runtime/mcmc/pilot_chains.h"
#include "runtime/support/error.h"
#include "runtime/support/streams.h"

namespace reckon {
namespace {

using Points = std::vector<std::vector<double>>;

// Its sweeps are so cheap that pilots cost less than compiling a gradient for the search.
bool is_conjugate_plan(const Task& task) {
  const auto is_discrete = [](const Variable& variable) { return variable.discrete && !variable.is_output; };
  const auto is_cheap = [&](const Step& step) {
    return !std::holds_alternative<BlockStep>(step) &&
           (task.options.method == "auto" || !std::holds_alternative<ElementStep>(step));
  };
  return task.options.method != "tempering" && std::ranges::none_of(task.model.variables, is_discrete) &&
         std::ranges::all_of(task.plan.steps, is_cheap);
}

std::vector<double> complete_given_start(const Task& task, const SweepDesign& design, std::size_t index,
                                         Counts& counts) {
  const std::vector<double>& given = task.options.starts[index];
  const bool is_whole = std::ranges::none_of(given, [](double value) { return std::isnan(value); });
  std::string reason;
  if (is_whole) {
    ChainState state{.values = given};
    std::vector<double> position(task.model.continuous.dimension);
    const LogDensity density = task.model.density(given);
    if (unconstrained_density(design, state, position) > log_zero) {
      return given;
    }
    reason = std::isfinite(density.prior + density.likelihood)
                 ? "A start must lie inside its parameter's range, and not on a bound."
                 : task.model.explain({&given, 1});
  } else {
    const PossiblePoints found = find_possible_points(task, design, 1, given, counts);
    if (!found.candidates.empty()) {
      return found.candidates[0].values;
    }
    reason = found.failure;
  }
  constexpr std::size_t most_named = 6;
  const std::vector<Summary> names = named_summaries(task.model.variables);
  std::string named;
  for (std::size_t i = 0, count = 0; i < given.size() && count <= most_named; ++i) {
    if (!std::isnan(given[i])) {
      named += count == 0 ? "" : ", ";
      named += count++ < most_named ? fmt::format("{} = {}", names[i].label, given[i]) : "...";
    }
  }
  throw RunError(fmt::format("the start{} at {} is impossible; change it, or leave it out\n{}",
                             task.options.starts.size() > 1 ? fmt::format(" of chain {}", index + 1) : "",
                             named, reason));
}

// A draw from the mode's normal approximation, taken inwards until the density there is plausible.
std::vector<double> start_in(const search::Target& target, const search::Basin& basin, Random& random) {
  if (!basin.shape.is_measured() && !basin.origins.empty()) {
    return basin.origins[uniform_index(random, (basin.origins.size() + 1) / 2)].values;
  }
  const double floor = basin.peak.log_density - 10 - 2 * static_cast<double>(target.dimension());
  std::vector<double> step(target.dimension());
  fill_standard_normal(random, step);
  basin.shape.whitening.stretch(step, step);
  for (int halvings = 0; halvings < 30; ++halvings) {
    const std::vector<double> position = search::along(basin.peak.position, std::ldexp(1, -halvings), step);
    if (std::vector<double> values = target.values_at(position);
        target.log_density(target.position_of(values)) > floor) {
      return values;
    }
  }
  return target.values_at(basin.peak.position);
}

// The candidates from which climbs began, one from each basin in turn.
Points origins_of(const std::vector<search::Basin>& basins, bool is_selected) {
  std::vector<std::pair<std::size_t, const search::Candidate*>> ranked;
  for (const search::Basin& basin : basins) {
    std::vector<const search::Candidate*> own;
    for (const search::Candidate& origin : basin.origins) {
      own.insert(own.end(), origin.is_selected == is_selected ? 1 : 0, &origin);
    }
    std::ranges::sort(own, std::greater(),
                      [&](const auto* origin) { return is_selected ? origin->log_density : 0; });
    for (std::size_t rank = 0; rank < own.size(); ++rank) {
      ranked.emplace_back(rank, own[rank]);
    }
  }
  std::ranges::sort(ranked, {}, [](const auto& entry) { return entry.first; });
  Points points(ranked.size());
  std::ranges::transform(ranked, points.begin(), [](const auto& entry) { return entry.second->values; });
  return points;
}

// A chain starts in each weighty mode. The rest start far out, which gives R-hat its power, and may come upon
// mass that has no peak.
Points starts_around_modes(const Task& task, const search::KnownModes& known,
                           const std::vector<search::Basin>& basins, std::size_t count) {
  constexpr double least_share = 1e-3;
  const search::Target& target = known.target();
  Random random = stream(task.options.seed, "starts");
  const std::size_t in_modes = std::min(known.size(), known.allow_jumps() ? (count + 1) / 2 : count);
  Points starts;
  for (std::size_t k = 0; k < in_modes; ++k) {
    if (k == 0 || !known.modes()[k].is_weighed || known.mixture().components()[k].share > least_share) {
      starts.push_back(start_in(target, basins[k], random));
    }
  }
  const std::array origins = {origins_of(basins, true), origins_of(basins, false)};
  for (std::size_t turn = 0; starts.size() < count; ++turn) {
    const Points& pool = origins[turn % 2];
    starts.push_back(turn / 2 < pool.size() ? pool[turn / 2] : start_in(target, basins[0], random));
  }
  for (std::vector<double>& values : starts) {
    target.draw_discrete(random, values);
  }
  return starts;
}

void require_gradient(const Task& task, const search::Target& target, const Points& starts) {
  const auto has_gradient = [&](In values) {
    std::vector<double> slopes(target.dimension());
    return target.gradient(target.position_of(values), search::Scale::unconstrained, slopes) > log_zero;
  };
  const auto is_by_nuts = [](const Choice& choice) { return choice.update == "nuts"; };
  if (std::ranges::all_of(task.plan.choices, is_by_nuts) && std::ranges::none_of(starts, has_gradient)) {
    throw RunError("the gradient is not finite at any starting point; use --method mh, which needs none");
  }
}

Points find_starts(const Task& task, std::size_t count, search::KnownModes& known, Counts& counts) {
  const SweepDesign design(task.model, task.plan, task.options);
  if (!task.options.starts.empty()) {
    Points given;
    for (std::size_t i = 0; i < task.options.starts.size(); ++i) {
      given.push_back(complete_given_start(task, design, i, counts));
    }
    known.search(given);
    for (std::size_t i = 0; given.size() < count; ++i) {
      given.push_back(given[i]);
    }
    given.resize(count);
    return given;
  }
  std::optional<PilotChains> pilots;
  if (is_conjugate_plan(task)) {
    pilots.emplace(task, design, counts);
    if (!pilots->are_apart()) {
      return pilots->spread(count);
    }
  }
  const std::vector<search::Basin> basins = known.search(pilots ? pilots->spread(pilots->size()) : Points());
  if (known.size() > 0 && (!pilots || known.size() > 1)) {
    return starts_around_modes(task, known, basins, count);
  }
  Points starts = (pilots ? *pilots : pilots.emplace(task, design, counts)).spread(count);
  if (basins.empty() && known.has_target()) {
    require_gradient(task, known.target(), starts);
  }
  return starts;
}

}  // namespace

Starts choose_starts(const Task& task, std::size_t count) {
  Starts starts{.known = std::make_unique<search::KnownModes>(task)};
  starts.values = find_starts(task, count, *starts.known, starts.counts);
  // A search that was cut short would give other draws than the same run made whole.
  if (task.workers.agree(task.monitor.interrupted() ? 1 : 0) > 0) {
    throw Interrupted();
  }
  starts.counts.density += starts.known->counts().density;
  starts.counts.gradient += starts.known->counts().gradient;
  return starts;
}

}  // namespace reckon
