#include "runtime/updates/regression/hierarchy.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "runtime/support/streams.h"

namespace reckon::regression {
namespace {

constexpr std::size_t most_global_elements = 8;
// Of each level's precision, the square of the share that comes from the rows, on average.
constexpr double least_informed_share = 0.5;
constexpr std::size_t sweeps_between_outer_passes = 4;
// Rounding builds up in what is only ever added to.
constexpr std::size_t sweeps_between_readings = 64;

// The parts of a scale's statistics; see RegressionStep::Scale.
enum : std::size_t { gains, noises, observations };

bool is_extreme(double value) {
  return std::abs(value) > 1e50 || std::abs(value) < 1e-50;
}

double conditional_variance(double variance, double precision) {
  return variance / (1 + precision * variance);
}

}  // namespace

bool sets_any(const RegressionStep::Scale& scale, Indices coefficients) {
  return std::ranges::any_of(coefficients, [&](std::uint32_t index) { return scale.sets[index]; });
}

bool is_global(const RegressionStep::Scale& scale) {
  return !scale.sets_noise && scale.step.size <= most_global_elements && scale.step.groups.size() == 1;
}

Hierarchy::Hierarchy(const RegressionStep& step, const Analysis& analysis)
    : coefficients(step.design->coefficient_count),
      variances(coefficients.size() + 1),
      step_(step),
      analysis_(analysis),
      design_(*analysis.design),
      is_informed_(design_.factors.size()),
      statistics_(3 * coefficients.size() + 1) {
  std::ranges::fill(statistics(gains), 1);
  for (const RegressionStep::Scale& scale : step.scales) {
    ElementStep& own = scale_steps_.emplace_back(scale.step);
    own.statistic_count = 0;
    own.prepare = nullptr;
    own.conditionals = [this, &scale](In values, In /*statistics*/, double beta, Out log_densities) {
      scale.step.conditionals(values, statistics_, beta, log_densities);
      // A slice reaches so far that a variance can overflow to NaN, which is no fault of the model.
      for (std::size_t k = 0; k < log_densities.size(); ++k) {
        if (std::isnan(log_densities[k]) && is_extreme(values[scale.step.offset + k])) {
          log_densities[k] = -std::numeric_limits<double>::infinity();
        }
      }
    };
  }
  for (const Nesting& nesting : analysis.nestings) {
    const Indices inner = design_.factors[nesting.inner].coefficients;
    const Indices outer = design_.factors[nesting.outer].coefficients;
    shifts_.push_back({nesting, NormalLikelihood(outer), slices_for([&](const RegressionStep::Scale& scale) {
                         return !scale.sets_noise && sets_any(scale, outer) && !sets_any(scale, inner);
                       })});
  }
}

Out Hierarchy::statistics(std::size_t which) {
  return Out(statistics_).subspan(which * coefficients.size(), coefficients.size());
}

Hierarchy::Slices Hierarchy::slices_for(const std::function<bool(const RegressionStep::Scale&)>& is_wanted) {
  Slices made;
  for (std::size_t k = 0; k < step_.scales.size(); ++k) {
    if (is_wanted(step_.scales[k])) {
      made.push_back(&slices_.emplace_back(scale_steps_[k]));
    }
  }
  return made;
}

bool Hierarchy::read(const ChainState& state, const Schedule& schedule) {
  first_values_ = state.values;
  ++sweep_;
  if (!schedule.before(warmup::pilot_share) && sweep_ % sweeps_between_readings != 0 &&
      state.values == written_values_) {
    return false;
  }
  step_.read(state.values, coefficients);
  step_.variances(state.values, variances);
  return true;
}

// After an overflow the parameters stay put. If that goes on, the chain is reported as stuck.
void Hierarchy::write(ChainState& state) {
  step_.write(coefficients, state.values);
  written_values_ = state.values;
  if (!std::ranges::all_of(state.values, [](double value) { return std::isfinite(value); })) {
    state.values = first_values_;
  }
}

void Hierarchy::judge(std::size_t factor, const Information& information) {
  const Indices levels = design_.factors[factor].coefficients;
  double total = 0;
  for (std::size_t level = 0; level < levels.size(); ++level) {
    const double ratio = variances.back() * information.precisions[level] * variances[levels[level]];
    total += std::pow(1 - 1 / (1 + ratio), 2);
  }
  is_informed_[factor] = total > least_informed_share * static_cast<double>(levels.size()) ? 1 : 0;
}

bool Hierarchy::is_due(std::size_t factor) const {
  const auto is_moved_by = [&](const Nesting& nesting) {
    return nesting.outer == factor && is_informed(nesting.inner) &&
           nesting.parents.size() > design_.factors[factor].coefficients.size();
  };
  return sweep_ % sweeps_between_outer_passes == 0 || std::ranges::none_of(analysis_.nestings, is_moved_by);
}

double Hierarchy::other_priors(const ChainState& state, In at) const {
  return step_.other_priors ? step_.other_priors(state.values, at) : 0;
}

// Forwards or backwards at random, which makes the whole as reversible as each part.
void Hierarchy::run(const Slices& slices, ChainState& state, const Schedule& schedule) {
  const bool backwards = state.random() % 2 == 0;
  for (std::size_t k = 0; k < slices.size(); ++k) {
    slices[backwards ? slices.size() - 1 - k : k]->move(state, schedule);
  }
  step_.variances(state.values, variances);
}

void Hierarchy::move_scales(const Slices& slices, double squares, ChainState& state,
                            const Schedule& schedule) {
  std::ranges::copy(coefficients, statistics(observations).begin());
  statistics_.back() = squares;
  run(slices, state, schedule);
}

void Hierarchy::integrate_out(const NormalLikelihood& likelihood) {
  const Out gain = statistics(gains);
  const Out noise = statistics(noises);
  const Out observation = statistics(observations);
  std::ranges::copy(coefficients, observation.begin());
  for (std::size_t k = 0; k < likelihood.coefficients.size(); ++k) {
    const std::uint32_t index = likelihood.coefficients[k];
    gain[index] = std::sqrt(likelihood.precisions[k]);
    noise[index] = 1;
    observation[index] = gain[index] > 0 ? likelihood.shifts[k] / gain[index] : 0;
  }
}

void Hierarchy::hold(const NormalLikelihood& likelihood) {
  const Out gain = statistics(gains);
  const Out noise = statistics(noises);
  for (const std::uint32_t index : likelihood.coefficients) {
    gain[index] = 1;
    noise[index] = 0;
  }
}

void Hierarchy::move_scales(const Slices& slices, const NormalLikelihood& likelihood, ChainState& state,
                            const Schedule& schedule) {
  if (!slices.empty()) {
    integrate_out(likelihood);
    run(slices, state, schedule);
    hold(likelihood);
  }
}

double Hierarchy::propose_walk(const RegressionStep::Scale& scale, double step_size,
                               const NormalLikelihood& nothing, ChainState& state) {
  earlier_values_ = state.values;
  earlier_variances_ = variances;
  const double step = step_size * standard_normal(state.random);
  double before = 0;
  double after = 0;
  integrate_out(nothing);
  scale.step.conditionals(state.values, statistics_, 1, {&before, 1});
  state.values[scale.step.offset] *= std::exp(step);
  scale.step.conditionals(state.values, statistics_, 1, {&after, 1});
  hold(nothing);
  step_.variances(state.values, variances);
  return after - before + step;
}

void Hierarchy::draw(const NormalLikelihood& likelihood, Random& random) {
  work_.resize(likelihood.coefficients.size());
  fill_standard_normal(random, work_);
  for (std::size_t k = 0; k < work_.size(); ++k) {
    const std::uint32_t index = likelihood.coefficients[k];
    const double variance = conditional_variance(variances[index], likelihood.precisions[k]);
    coefficients[index] = variance * likelihood.shifts[k] + std::sqrt(variance) * work_[k];
  }
}

double Hierarchy::propose_scales(const Slices& slices, const NormalLikelihood& likelihood, Out changes,
                                 ChainState& state, const Schedule& schedule) {
  earlier_values_ = state.values;
  earlier_variances_ = variances;
  move_scales(slices, likelihood, state, schedule);
  double gain = 0;
  for (std::size_t k = 0; k < changes.size(); ++k) {
    const std::uint32_t index = likelihood.coefficients[k];
    const double precision = likelihood.precisions[k];
    const double shift = precision > 0 ? likelihood.shifts[k] : 0;
    const double before = conditional_variance(earlier_variances_[index], precision);
    const double after = conditional_variance(variances[index], precision);
    const double from = coefficients[index];
    const double to = after * shift + std::sqrt(after / before) * (from - before * shift);
    changes[k] = to - from;
    gain += changes[k] * (shift - precision * (from + to) / 2);
  }
  return gain;
}

void Hierarchy::undo_proposal(ChainState& state) {
  state.values = earlier_values_;
  variances = earlier_variances_;
}

// With the sum of the two effects held, the inner priors act as a likelihood for the outer level.
void Hierarchy::shift_nested(ChainState& state, const Schedule& schedule) {
  for (auto& [nesting, likelihood, slices] : shifts_) {
    const Indices inner = design_.factors[nesting.inner].coefficients;
    std::ranges::fill(likelihood.precisions, 0);
    std::ranges::fill(likelihood.shifts, 0);
    for (std::size_t level = 0; level < inner.size(); ++level) {
      if (const std::uint32_t parent = nesting.parents[level]; parent != Nesting::no_parent) {
        const double precision = 1 / variances[inner[level]];
        coefficients[inner[level]] += coefficients[likelihood.coefficients[parent]];
        likelihood.precisions[parent] += precision;
        likelihood.shifts[parent] += precision * coefficients[inner[level]];
      }
    }
    move_scales(slices, likelihood, state, schedule);
    draw(likelihood, state.random);
    for (std::size_t level = 0; level < inner.size(); ++level) {
      if (const std::uint32_t parent = nesting.parents[level]; parent != Nesting::no_parent) {
        coefficients[inner[level]] -= coefficients[likelihood.coefficients[parent]];
      }
    }
  }
}

void Hierarchy::shift_alias(const Alias& alias, ChainState& state) {
  const Indices levels = design_.factors[alias.factor].coefficients;
  const std::uint32_t fixed = design_.fixed.coefficients[alias.column];
  double precision = 1 / variances[fixed];
  double slope = -coefficients[fixed] * precision;
  for (std::size_t level = 0; level < levels.size(); ++level) {
    const double weight = alias.values[level] / variances[levels[level]];
    precision += weight * alias.values[level];
    slope += weight * coefficients[levels[level]];
  }
  const double change = slope / precision + standard_normal(state.random) / std::sqrt(precision);
  const double before = other_priors(state, coefficients);
  const double earlier = std::exchange(coefficients[fixed], coefficients[fixed] + change);
  if (!std::isfinite(change) ||
      !(other_priors(state, coefficients) - before > -standard_exponential(state.random))) {
    coefficients[fixed] = earlier;
    return;
  }
  for (std::size_t level = 0; level < levels.size(); ++level) {
    coefficients[levels[level]] -= alias.values[level] * change;
  }
}

void Hierarchy::shift(ChainState& state, const Schedule& schedule) {
  shift_nested(state, schedule);
  for (const Alias& alias : analysis_.aliases) {
    shift_alias(alias, state);
  }
}

void Hierarchy::transfer(Archive& archive) {
  archive(sweep_, is_informed_, written_values_, coefficients, variances);
  for (Slice& slice : slices_) {
    archive(slice);
  }
}

}  // namespace reckon::regression
