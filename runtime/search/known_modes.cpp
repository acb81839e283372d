#include "runtime/search/known_modes.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "runtime/diagnostics/summary.h"
#include "runtime/support/streams.h"

namespace reckon::search {
namespace {

// A mode is left out if its mass is below the heaviest one's by this much, in logs.
constexpr double log_negligible_mass = 14;
constexpr std::size_t weighing_draws = 256;
constexpr double fewest_effective_draws = 16;

}  // namespace

std::vector<Basin> KnownModes::search(const std::vector<std::vector<double>>& hints) {
  target_ = Target::beside_sampler(task_);
  if (!target_) {
    return {};
  }
  Effort effort = Effort::for_dimension(target_->dimension());
  if (task_.plan.is_costly()) {
    // So that the search stays a small share of a run whose draws take few gradients.
    effort.candidates /= 4;
    effort.climbs = std::max<std::size_t>(8, effort.climbs / 3);
  }
  effort.may_swap = true;
  effort.patience = 1000;
  Modes found = find_modes(*target_, effort, hints);
  is_complete_ = found.is_complete;
  const auto others = std::ranges::partition(found.basins, &Basin::is_mode);
  const bool any_measured = std::any_of(found.basins.begin(), others.begin(),
                                        [](const Basin& basin) { return basin.shape.is_measured(); });
  for (const Basin& basin : std::span(found.basins.begin(), others.begin())) {
    // Beside measured peaks, one that was not worth measuring lies too low to count.
    const bool is_measured = basin.shape.is_measured();
    modes_.push_back({basin.shape.whitening, is_measured == any_measured ? basin.log_mass : log_zero,
                      is_measured, basin.shape.kind == PeakShape::Kind::rounded});
  }
  if (modes_.size() > 1) {
    weigh();
  }
  std::vector<Basin> basins;
  for (const std::size_t kept : keep_weighty()) {
    basins.push_back(std::move(found.basins[kept]));
  }
  std::ranges::move(others, std::back_inserter(basins));
  return basins;
}

void KnownModes::add(const std::vector<KnownMode>& found) {
  std::erase_if(modes_, [](const KnownMode& mode) { return !mode.is_measured; });
  modes_.insert(modes_.end(), found.begin(), found.end());
  weigh();
  keep_weighty();
}

// Laplace's approximation can be wrong by a factor for each dimension, and a bare height by far more.
double KnownModes::negligible_gap(const KnownMode& mode) const {
  const double doubt = mode.is_weighed ? 0 : !mode.is_measured ? 2 : mode.is_rounded ? 0.5 : 3;
  return log_negligible_mass + doubt * static_cast<double>(target_->dimension());
}

// Each mode's Student t proposes, and the mode takes its share of the posterior at each draw.
void KnownModes::weigh() {
  make_mixture();
  if (modes_.empty()) {
    return;
  }
  const double heaviest = std::ranges::max(modes_, {}, &KnownMode::log_mass).log_mass;
  task_.workers.for_each(modes_.size(), [&](std::size_t k) {
    KnownMode& mode = modes_[k];
    if (!mode.is_measured || mode.log_mass < heaviest - 2 * negligible_gap(mode)) {
      return;
    }
    Random random = stream(task_.options.seed, "weighing", k);
    std::vector<double> point(target_->dimension());
    std::vector<double> weights(weighing_draws);
    for (double& log_weight : weights) {
      mixture_->draw_from(k, random, point);
      log_weight = target_->log_density(point) - mixture_->log_density(point);
    }
    if (std::ranges::max(weights) == log_zero) {
      return;
    }
    const double log_mass =
        normalize_log_weights(weights) - std::log(weighing_draws) + std::log(mixture_->components()[k].share);
    mode.is_weighed = weight_ess(weights) >= fewest_effective_draws;
    mode.log_mass = mode.is_weighed ? log_mass : std::max(mode.log_mass, log_mass);
  });
}

// Gives the former place of each that it keeps.
std::vector<std::size_t> KnownModes::keep_weighty() {
  std::vector<std::size_t> order(modes_.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, std::greater(), [&](std::size_t k) { return modes_[k].log_mass; });
  std::vector<KnownMode> kept;
  std::vector<std::size_t> places;
  for (const std::size_t k : order) {
    const double heaviest = modes_[order[0]].log_mass;
    if (k == order[0] || modes_[k].log_mass > heaviest - negligible_gap(modes_[k])) {
      kept.push_back(modes_[k]);
      places.push_back(k);
    } else {
      leave_out(modes_[k], heaviest);
    }
  }
  modes_ = std::move(kept);
  make_mixture();
  return places;
}

void KnownModes::leave_out(const KnownMode& mode, double log_heaviest) {
  left_out_.positions.emplace_back(mode.whitening.centre().begin(), mode.whitening.centre().end());
  if (left_out_.values.empty() || mode.log_mass - log_heaviest > left_out_.log_share) {
    left_out_.values = target_->values_at(mode.whitening.centre());
    left_out_.log_share = mode.log_mass - log_heaviest;
  }
}

void KnownModes::make_mixture() {
  mixture_.reset();
  if (modes_.empty()) {
    return;
  }
  const double heaviest = std::ranges::max(modes_, {}, &KnownMode::log_mass).log_mass;
  std::vector<StudentMixture::Component> components;
  for (const KnownMode& mode : modes_) {
    components.push_back({mode.whitening, std::exp(std::max(mode.log_mass - heaviest, -600.0))});
  }
  mixture_.emplace(std::move(components), StudentMixture::usual_degrees(target_->dimension()));
}

std::size_t KnownModes::likeliest_mode(In position) const {
  std::size_t best = 0;
  double highest = log_zero;
  for (std::size_t k = 0; k < modes_.size(); ++k) {
    const double part = modes_[k].is_measured ? mixture_->log_part(k, position)
                                              : -modes_[k].whitening.squared_distance(position);
    best = part > highest ? k : best;
    highest = std::max(highest, part);
  }
  return best;
}

// Many peaks that are not rounded are points along a ridge, which local moves follow better.
bool KnownModes::allow_jumps() const {
  constexpr std::ptrdiff_t most_irregular = 8;
  return modes_.size() > 1 && modes_.size() <= (target_->dimension() <= 4 ? 48U : 12U) && is_complete_ &&
         std::ranges::all_of(modes_, &KnownMode::is_measured) &&
         std::ranges::count(modes_, false, &KnownMode::is_rounded) <= most_irregular;
}

void KnownModes::transfer(Archive& archive) {
  bool has_searched = has_target();
  bool is_swapped = has_searched && target_->is_swapped();
  archive(modes_, is_complete_, left_out_, has_searched, is_swapped);
  if (archive.restoring() && has_searched) {
    target_ = Target::beside_sampler(task_);
    if (is_swapped) {
      target_->swap_coordinates();
    }
    make_mixture();
  }
}

}  // namespace reckon::search
