#include "runtime/search/modes.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "runtime/search/annealing.h"
#include "runtime/search/broad_bases.h"
#include "runtime/support/streams.h"

namespace reckon::search {
namespace {

constexpr std::size_t first_climbs = 8;  // They show whether the coordinates suit climbing.
constexpr std::size_t most_rounds = 6;
constexpr std::size_t most_candidates = 16'384;
constexpr std::size_t most_weighty_modes = 64;  // Beyond that, no method could use them all.
constexpr double rough_tolerance = 1e-6;
constexpr double fine_tolerance = 1e-12;
constexpr double most_unconfirmed_share = 0.05;

// Where a climb begins. Its origin has no values unless it is a candidate.
struct Start {
  std::vector<double> position;
  Candidate origin;
};

// The modes that hold over a hundredth of the mass found, and the share of those that one climb alone
// reached.
struct ModeCount {
  std::size_t weighty = 0;
  double unconfirmed_share = 0;
};

ModeCount count_modes(const std::vector<Basin>& basins) {
  const bool any_measured = std::ranges::any_of(
      basins, [](const Basin& basin) { return basin.is_mode() && basin.shape.is_measured(); });
  const auto counts = [&](const Basin& basin) {
    return basin.is_mode() && basin.shape.is_measured() == any_measured;
  };
  double log_total = log_zero;
  for (const Basin& basin : basins) {
    log_total = counts(basin) ? log_add(log_total, basin.log_mass) : log_total;
  }
  ModeCount mode_tally;
  for (const Basin& basin : basins) {
    const double share = counts(basin) ? std::exp(basin.log_mass - log_total) : 0;
    mode_tally.weighty += share > 0.01 ? 1 : 0;
    // Each climb onto a ridge ends at a point of its own.
    const bool is_rounded = basin.shape.is_measured() && basin.shape.kind == PeakShape::Kind::rounded;
    mode_tally.unconfirmed_share += is_rounded && basin.arrivals == 1 ? share : 0;
  }
  return mode_tally;
}

class ModeSearch {
 public:
  ModeSearch(const Target& target, const Effort& effort)
      : target_(target),
        task_(target.task()),
        effort_(effort),
        dimension_(target.dimension()),
        candidates_(task_, target.block(), [this](std::vector<double>& values, Random& /*random*/) {
          return target_.log_density(target_.position_of(values), effort_.scale);
        }) {}

  // The first few climbs. Gives the share of them that reached a mode.
  double begin(const std::vector<std::vector<double>>& hints) {
    waiting_ = starts_from_candidates(effort_.candidates);
    std::vector<Start> starts = starts_from_hints(hints);
    const std::size_t count = std::min(waiting_.size(), first_climbs);
    std::ranges::move(std::span(waiting_).first(count), std::back_inserter(starts));
    waiting_.erase(waiting_.begin(), waiting_.begin() + static_cast<std::ptrdiff_t>(count));
    const auto total = static_cast<double>(starts.size());
    climb_from(std::move(starts));
    persist();
    double arrivals = 0;
    for (const Basin& basin : basins_) {
      arrivals += basin.is_mode() ? static_cast<double>(basin.arrivals) : 0;
    }
    return total > 0 ? arrivals / total : 0;
  }

  Modes finish() {
    // Under a density with no mode, more climbs would only be wasted.
    if (mode_count() == 0) {
      waiting_.resize(std::min(waiting_.size(), first_climbs));
    }
    climb_from(std::move(waiting_));
    if (mode_count() > 0) {
      climb_from(starts_given_labels());
      climb_in_rounds();
    }
    persist();
    const bool is_complete = mode_count() <= 1 || is_confirmed();
    if (effort_.scale == Scale::unconstrained) {
      add_broad_bases();
    }
    return {std::move(basins_), is_complete};
  }

  [[nodiscard]] std::string explain_failure() const { return candidates_.explain_failure(); }
  [[nodiscard]] bool found_possible_point() const { return found_possible_point_; }

 private:
  [[nodiscard]] std::size_t mode_count() const { return std::ranges::count_if(basins_, &Basin::is_mode); }

  [[nodiscard]] bool is_confirmed() const {
    return count_modes(basins_).unconfirmed_share < most_unconfirmed_share;
  }

  [[nodiscard]] Objective objective() const {
    return [this](In position, Out slopes) { return target_.gradient(position, effort_.scale, slopes); };
  }

  [[nodiscard]] AscentLimits usual_limits() const {
    return {std::min<std::size_t>(300 + 20 * dimension_, 600), rough_tolerance};
  }

  // Many candidates pay only in few dimensions, where one may fall into a narrow peak.
  void climb_in_rounds() {
    std::size_t candidates = effort_.candidates;
    std::size_t known = 1;
    for (std::size_t round = 0; !task_.monitor.interrupted(); ++round) {
      climb_from(starts_near_heaviest(round));
      const std::size_t fresh = mode_count() - std::min(known, mode_count());
      const bool is_rugged = 8 * fresh >= effort_.climbs;
      const bool is_done = mode_count() == 1 || (is_confirmed() && !is_rugged && (round > 0 || fresh == 0));
      if (is_done || round == (dimension_ <= 32 ? most_rounds : 1) ||
          count_modes(basins_).weighty >= most_weighty_modes) {
        return;
      }
      known = mode_count();
      if (is_rugged && dimension_ <= 8) {
        candidates = std::max(candidates, std::min(4 * candidates, most_candidates));
      }
      climb_from(starts_from_candidates(candidates));
    }
  }

  std::vector<Start> starts_from_candidates(std::size_t tried) {
    std::vector<Start> starts;
    std::vector<std::vector<double>> positions;
    for (Candidate& candidate : candidates_.choose(tried, effort_.climbs)) {
      positions.push_back(target_.position_of(candidate.values));
      starts.push_back({positions.back(), std::move(candidate)});
    }
    found_possible_point_ = found_possible_point_ || !starts.empty();
    if (effort_.anneals && !starts.empty() && basins_.empty()) {
      starts.clear();
      for (std::vector<double>& position : anneal(target_, std::move(positions))) {
        starts.push_back({std::move(position)});
      }
    }
    return starts;
  }

  [[nodiscard]] std::vector<Start> starts_from_hints(const std::vector<std::vector<double>>& hints) const {
    std::vector<Start> starts(hints.size());
    std::ranges::transform(hints, starts.begin(),
                           [&](In values) { return Start{target_.position_of(values)}; });
    return starts;
  }

  // A mixture's component that explains no row feels no pull towards the data. Rows that are dealt out at
  // random draw each component to them, however vague its prior.
  std::vector<Start> starts_given_labels() {
    std::vector<std::vector<double>> points(target_.sums_out() ? effort_.climbs / 4 : 0);
    std::ranges::generate(points, [&] { return candidates_.next(); });
    std::vector<Start> starts(points.size());
    const Block& continuous = task_.model.continuous;
    task_.workers.for_each(points.size(), [&](std::size_t i) {
      std::vector<double>& values = points[i];
      const Objective given_labels = [&](In position, Out slopes) {
        return target_.conditional_gradient(position, values, effort_.scale, slopes);
      };
      std::vector<double> position(dimension_);
      continuous.unconstrain(values, position);
      continuous.constrain(climb(given_labels, position, {100, 0.01}, task_.monitor).position, values);
      starts[i].position = target_.position_of(values);
    });
    return starts;
  }

  // The peak with one coordinate drawn afresh, negated or zero; or the peak's mirror image.
  [[nodiscard]] std::vector<double> variant_of(In peak, In fresh, std::size_t number, Random& random) const {
    std::vector<double> variant(peak.begin(), peak.end());
    const std::size_t sweep = number / dimension_;
    const std::size_t axis = dimension_ <= 32 ? number % dimension_ : uniform_index(random, dimension_);
    if (number == 0) {
      std::ranges::transform(variant, variant.begin(), std::negate());
    } else {
      variant[axis] = sweep == 1 ? -peak[axis] : sweep == 2 ? 0 : fresh[axis];
    }
    return variant;
  }

  // Only variants with a valley between them and the peak are climbed, so a simple posterior has none.
  std::vector<Start> starts_near_heaviest(std::size_t round) {
    const auto weight = [](const Basin& basin) {
      return std::tuple(basin.is_mode(), basin.shape.is_measured(), basin.log_mass);
    };
    const In peak = std::ranges::max_element(basins_, {}, weight)->peak.position;
    Random random = stream(task_.options.seed, "variants", round);
    std::vector<Peak> variants(dimension_ <= 32 ? std::clamp<std::size_t>(24 * dimension_, 64, 192) : 32);
    for (std::size_t number = 0; number < variants.size(); ++number) {
      variants[number].position = variant_of(peak, target_.position_of(candidates_.next()), number, random);
    }
    constexpr std::size_t parts = 8;
    task_.workers.for_each(parts, [&](std::size_t part) {
      for (std::size_t i = part; i < variants.size(); i += parts) {
        const std::vector<double>& position = variants[i].position;
        const double height = target_.log_density(position, effort_.scale);
        const std::vector<double> inwards = along(position, 0.1, along(peak, -1, position));
        const bool has_valley =
            target_.log_density(inwards, effort_.scale) < height - 1e-9 * std::abs(height);
        variants[i].log_density = has_valley ? height : log_zero;
      }
    });
    std::ranges::sort(variants, std::greater(), &Peak::log_density);
    std::vector<Start> starts;
    for (Peak& variant : variants) {
      if (variant.log_density > log_zero && starts.size() < effort_.climbs / 3) {
        starts.push_back({std::move(variant.position)});
      }
    }
    return starts;
  }

  void climb_from(std::vector<Start> starts) {
    if (starts.empty()) {
      return;
    }
    std::vector<Peak> peaks(starts.size());
    const Objective density = objective();
    task_.workers.for_each(starts.size(), [&](std::size_t i) {
      peaks[i] = climb(density, std::move(starts[i].position), usual_limits(), task_.monitor);
    });
    for (std::size_t i = 0; i < starts.size(); ++i) {
      if (peaks[i].log_density == log_zero) {
        continue;
      }
      basins_.push_back({.peak = std::move(peaks[i]), .arrivals = 1});
      if (!starts[i].origin.values.empty()) {
        basins_.back().origins.push_back(std::move(starts[i].origin));
      }
    }
    task_.monitor.throw_if_interrupted();
    merge_basins(target_, effort_, basins_);
    task_.monitor.report([] { return Progress{"searching for modes"}; });
  }

  // Among several modes, a stretch could run into another and take it for a base.
  void add_broad_bases() {
    const auto lone = std::ranges::find_if(basins_, &Basin::is_mode);
    if (mode_count() == 1 && lone->shape.detail == PeakShape::Detail::hessian) {
      std::ranges::move(find_broad_bases(target_, *lone), std::back_inserter(basins_));
    }
  }

  // Takes the highest climb further, if it has not converged or has not been measured by Newton's method.
  void persist() {
    if (basins_.empty() || basins_[0].peak.position == persisted_at_) {
      return;
    }
    Basin& highest = basins_[0];
    const bool is_polished =
        highest.shape.kind == PeakShape::Kind::rounded && highest.shape.detail == PeakShape::Detail::hessian;
    if (!highest.peak.converged || (effort_.scale == Scale::natural && !is_polished)) {
      const double tolerance = effort_.scale == Scale::natural ? fine_tolerance : rough_tolerance;
      highest.peak = climb(objective(), highest.peak.position, {effort_.patience, tolerance}, task_.monitor);
      highest.shape = {};
      highest.log_mass = log_zero;
      merge_basins(target_, effort_, basins_);
    }
    persisted_at_ = basins_[0].peak.position;
  }

  const Target& target_;
  const Task& task_;
  const Effort& effort_;
  std::size_t dimension_;
  Candidates candidates_;
  std::vector<Start> waiting_;
  std::vector<Basin> basins_;
  std::vector<double> persisted_at_;
  bool found_possible_point_ = false;
};

}  // namespace

Effort Effort::for_dimension(std::size_t dimension) {
  Effort effort;
  effort.measures_lone_peak = dimension <= 32;
  effort.candidates = dimension <= 32 ? 512 : 128;
  effort.climbs = dimension <= 32 ? 48 : dimension <= 200 ? 16 : 8;
  return effort;
}

Modes find_modes(Target& target, const Effort& effort, const std::vector<std::vector<double>>& hints) {
  ModeSearch written(target, effort);
  const double success = written.begin(hints);
  if (effort.may_swap && success < 0.5 && written.found_possible_point() && target.swap_coordinates()) {
    ModeSearch other(target, effort);
    if (other.begin(hints) > success) {
      return other.finish();
    }
    target.swap_coordinates();
  }
  return written.finish();
}

Modes require_modes(Target& target, const Effort& effort) {
  ModeSearch search(target, effort);
  search.begin({});
  Modes modes = search.finish();
  target.task().monitor.throw_if_interrupted();
  if (modes.basins.empty() && search.found_possible_point()) {
    throw RunError("the gradient is not finite at any starting point; use --method mh, which needs none");
  }
  if (modes.basins.empty()) {
    throw RunError("the density is not finite at any starting point\n" + search.explain_failure());
  }
  return modes;
}

Warning many_modes_warning(std::string_view remedy) {
  return {
      "several_modes",
      fmt::format("the posterior has many modes, and the search was still finding new ones of some weight "
                  "when it ended, so the answer may leave others out.\n{}",
                  remedy)};
}

}  // namespace reckon::search
