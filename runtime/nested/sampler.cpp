#include "runtime/nested/sampler.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "runtime/support/streams.h"

namespace reckon::nested {
namespace {

constexpr std::size_t tasks_per_batch = 16;
constexpr std::size_t spares_per_live_point = 10;
constexpr double fewest_sweeps = 5;
constexpr double most_sweeps = 40;
constexpr double calls_per_slice = 3;
// What a draw from the ellipsoids costs beside a call of the likelihood.
constexpr double draw_cost = 0.5;
// On a plateau the live points are doubled up to this many times their number, in search of something higher.
constexpr std::size_t plateau_growth = 32;

Ellipsoid around_cube(std::size_t dimension) {
  const Whitening whitening =
      Whitening::from_variances(std::vector(dimension, 0.5), std::vector(dimension, 1.0 / 12));
  return {whitening, std::sqrt(3 * static_cast<double>(dimension))};
}

}  // namespace

Sampler::Sampler(const Task& task)
    : task_(task),
      population_{.cube = {.width = task.model.cube_dimension},
                  .forbidden = {.kept = {.width = task.model.cube_dimension}}},
      random_(stream(task.options.seed, "nested")),
      tally_{.travel = std::vector<double>(task.model.cube_dimension)},
      wanted_(task.options.live),
      ellipsoids_{around_cube(task.model.cube_dimension)},
      overall_(ellipsoids_[0].whitening),
      sweeps_(fewest_sweeps) {}

void Sampler::transfer(Archive& archive) {
  archive(population_, random_, tally_, batches_, wanted_, finished_, spent_at_, ellipsoids_, overall_,
          peak_tracker_, usable_share_, births_at_fit_, distrusted_, stalled_, sweeps_, chains_,
          slice_births_, unmixed_births_);
}

std::vector<Findings> Sampler::gather(std::size_t tasks,
                                      const std::function<Findings(ConstrainedSampler&)>& work) {
  std::vector<Findings> all_findings(tasks);
  task_.workers.share(
      tasks,
      [&](std::size_t index) {
        ConstrainedSampler search(task_.model, population_,
                                  stream(task_.options.seed, "nested search", batches_, index));
        all_findings[index] = work(search);
      },
      [&](std::size_t index, Archive& archive) { archive(all_findings[index]); });
  ++batches_;
  for (const Findings& findings : all_findings) {
    tally_.calls += findings.calls;
    tally_.not_a_number += findings.not_a_number;
    if (tally_.faulty_values.empty()) {
      tally_.faulty_values = findings.faulty_values;
    }
    std::ranges::transform(findings.travel, tally_.travel, tally_.travel.begin(), std::plus());
  }
  return all_findings;
}

void Sampler::admit_first(In point, LogDensity density) {
  Forbidden& forbidden = population_.forbidden;
  if (density.likelihood > log_zero) {
    population_.add(point, density, random_.uniform());
  } else if (++forbidden.count <= 50 * wanted_) {
    std::ranges::copy(point, forbidden.kept.add_row().begin());
  }
}

// The clock decides only when to give up, so it never changes a result.
bool Sampler::drawn_enough(const Stopwatch& stopwatch) const {
  const std::size_t found = population_.live.size();
  const std::uint64_t missed = population_.forbidden.count;
  if (found == 0 &&
      (missed > 10'000'000 || (missed > 10'000 && task_.workers.agree(stopwatch.seconds()) > 10))) {
    refuse_zero_likelihood();
  }
  return found == wanted_ || missed > (found < 25 ? 20'000'000 : 4'000'000);
}

void Sampler::refuse_zero_likelihood() const {
  const Model& model = task_.model;
  const Table& kept = population_.forbidden.kept;
  std::vector points(std::min<std::size_t>(kept.rows(), 100), std::vector<double>(model.value_count));
  for (std::size_t i = 0; i < points.size(); ++i) {
    model.from_cube(kept.row(i), points[i]);
  }
  throw RunError(fmt::format(
      "the likelihood is zero at all {} draws from the prior; narrow the prior to where it is not\n{}",
      population_.forbidden.count, model.explain(points)));
}

bool Sampler::start() {
  const Stopwatch stopwatch;
  std::size_t draws = wanted_ / tasks_per_batch + 1;
  while (!drawn_enough(stopwatch)) {
    if (task_.workers.agree(task_.monitor.interrupted() ? 1 : 0) > 0) {
      return false;
    }
    for (const Findings& findings :
         gather(tasks_per_batch, [&](ConstrainedSampler& search) { return search.draw_prior(draws); })) {
      for (std::size_t i = 0; i < findings.densities.size() && population_.live.size() < wanted_; ++i) {
        admit_first(findings.points.row(i), findings.densities[i]);
      }
    }
    draws = std::clamp<std::size_t>(population_.forbidden.count / (2 * tasks_per_batch), 8, 2048);
    task_.monitor.report([&] {
      return Progress{"first live points",
                      static_cast<double>(population_.live.size()) / static_cast<double>(wanted_)};
    });
  }
  const std::size_t spares = spares_per_live_point * wanted_ / tasks_per_batch;
  for (const Findings& findings :
       gather(tasks_per_batch, [&](ConstrainedSampler& search) { return search.draw_prior(spares); })) {
    peak_tracker_.add_spare_draws(findings);
  }
  population_.remove_forbidden();
  remove_while_full();
  return true;
}

void Sampler::remove_while_full() {
  const std::size_t usual = task_.options.live;
  while (population_.live.size() >= wanted_ && !finished_) {
    const std::size_t survivors = population_.live.size() - population_.lowest_count();
    if (5 * survivors < usual && wanted_ < plateau_growth * usual) {
      wanted_ *= 2;
    } else if (survivors == 0) {
      finished_ = true;
    } else {
      population_.remove_lowest();
      wanted_ = usual;
      finished_ = may_stop();
    }
  }
}

// In logs, the most that the evidence could yet gain, were the rest of the prior as high as the highest point
// that any climb has reached.
double Sampler::most_remaining() const {
  return std::max(population_.remaining(), log_add(0, peak_tracker_.highest_log_likelihood() +
                                                          population_.log_volume - population_.log_evidence));
}

// The live points alone would stop on a broad peak, short of a narrow one on top of it (Skilling 2006). A
// likelihood without an upper bound would never stop, so the pursuit of a higher point has a limit.
bool Sampler::may_stop() {
  const double tolerance = task_.options.tolerance;
  if (population_.remaining() >= tolerance) {
    spent_at_ = log_zero;
    return false;
  }
  spent_at_ = spent_at_ > log_zero ? spent_at_ : population_.log_volume;
  const double longest_pursuit = 20 + 12 * static_cast<double>(population_.cube.width);
  return most_remaining() < tolerance || population_.log_volume < spent_at_ - longest_pursuit;
}

bool Sampler::left_higher_point() const {
  return most_remaining() > task_.options.tolerance + 1;
}

// Near 1 the cube's coordinates run out of digits, at about 8 sds of a normal prior.
bool Sampler::is_resolved() const {
  const Table& cube = population_.cube;
  for (std::size_t axis = 0; axis < cube.width; ++axis) {
    const auto [low, high] =
        std::ranges::minmax(population_.live, {}, [&](std::uint32_t row) { return cube.at(row, axis); });
    if (cube.at(high, axis) - cube.at(low, axis) < std::max(1e-14 * cube.at(high, axis), 1e-100)) {
      return false;
    }
  }
  return true;
}

void Sampler::refit() {
  ellipsoids_ = enclose(population_.cube, population_.live, {.log_volume = population_.log_volume});
  overall_ = ellipsoids_.size() == 1 ? ellipsoids_[0].whitening
                                     : overall_whitening(population_.cube, population_.live);
  births_at_fit_ = population_.birth.size();
  const auto climb = [&](const CubePoint& start, const Whitening& whitening, std::size_t steps) {
    const Findings top = gather(1, [&](ConstrainedSampler& search) {
      return search.climb(start.point, start.log_likelihood, whitening, steps);
    })[0];
    return CubePoint{top.points.cells, top.densities[0].likelihood};
  };
  peak_tracker_.complete(population_, climb, ellipsoids_);
  stalled_ = false;
  distrusted_ = !peak_tracker_.trusts(ellipsoids_);
  constexpr int trials = 100;
  const EllipsoidUnion region(ellipsoids_);
  std::vector<double> point(population_.cube.width);
  usable_share_ = 0;
  for (int trial = 0; trial < trials; ++trial) {
    usable_share_ += region.try_draw(random_, point) ? 1.0 / trials : 0;
  }
}

// Chains that forget their starts travel a squared distance of 2 along each whitened axis.
void Sampler::tune_sweeps() {
  if (chains_ < 100) {
    return;
  }
  const double forgotten = std::ranges::min(tally_.travel) / (2 * static_cast<double>(chains_));
  unmixed_births_ += sweeps_ == most_sweeps && forgotten < 0.1 ? chains_ : 0;
  const double change = forgotten < 0.4 ? 1.25 : forgotten > 0.6 ? 0.9 : 1;
  sweeps_ = std::clamp(sweeps_ * change, fewest_sweeps, most_sweeps);
  std::ranges::fill(tally_.travel, 0);
  chains_ = 0;
}

// By the cheapest of three ways. Rejection gives independent points, so it is allowed to cost a little more.
std::vector<Findings> Sampler::find_births() {
  const auto live = static_cast<double>(task_.options.live);
  const auto dimension = static_cast<double>(population_.cube.width);
  const double cube_trials = std::exp(-population_.log_volume);
  const double ellipsoid_trials = std::exp(total_log_volume(ellipsoids_) - population_.log_volume);
  const double ellipsoid_cost = ellipsoid_trials * (usable_share_ + draw_cost);
  const bool whole = distrusted_ || cube_trials <= ellipsoid_cost;
  if (!stalled_ &&
      (whole ? cube_trials : ellipsoid_cost) < 100 + calls_per_slice * fewest_sweeps * dimension) {
    const std::vector<Ellipsoid> none;
    const double trials =
        (whole ? cube_trials : ellipsoid_trials) * std::max(live / 12, 8.0) / tasks_per_batch;
    std::vector<Findings> all_findings = gather(tasks_per_batch, [&](ConstrainedSampler& search) {
      return search.reject(whole ? none : ellipsoids_, static_cast<std::size_t>(trials) + 1);
    });
    stalled_ = std::ranges::all_of(all_findings,
                                   [](const Findings& findings) { return findings.densities.empty(); });
    return all_findings;
  }
  tune_sweeps();
  const std::size_t chains = task_.options.live / 16 + 1;
  const auto sweeps = static_cast<std::size_t>(std::ceil(sweeps_ * std::max(1.0, 3 / dimension)));
  chains_ += chains;
  return gather(chains,
                [&](ConstrainedSampler& search) { return search.slice(overall_, ellipsoids_, sweeps); });
}

void Sampler::advance() {
  const std::size_t live = population_.live.size();
  if (5 * (population_.birth.size() - births_at_fit_) >= live && 2 * live >= task_.options.live) {
    if (!is_resolved()) {
      finished_ = spent_at_ > log_zero;
      if (finished_) {
        return;
      }
      throw RunError(
          "the likelihood is still rising in a part of the prior too small to resolve: the data lie far in "
          "the "
          "prior's tail, or the likelihood has no upper bound\nMove or widen the prior, or use --method "
          "tempering.");
    }
    refit();
  }
  for (const Findings& findings : find_births()) {
    for (std::size_t i = 0; i < findings.densities.size() && !finished_; ++i) {
      if (findings.densities[i].likelihood > population_.level) {
        population_.add(findings.points.row(i), findings.densities[i], random_.uniform());
        slice_births_ += findings.travel.empty() ? 0 : 1;
        remove_while_full();
      }
    }
  }
}

double Sampler::slice_share() const {
  return static_cast<double>(slice_births_) / static_cast<double>(population_.birth.size());
}

// What remains falls steeply at first, and by a factor of e for each unit of log volume at the end.
Progress Sampler::progress() const {
  const double remaining = most_remaining();
  const double to_go = std::log(remaining / task_.options.tolerance);
  const double done = population_.forbidden.log_volume - population_.log_volume;
  return {"nested sampling", std::isfinite(to_go) && to_go > 0 ? done / (done + 1.5 * to_go) : 0,
          fmt::format("log Z = {:.2f} so far; at most {:.3g} remains", population_.log_evidence, remaining)};
}

}  // namespace reckon::nested
