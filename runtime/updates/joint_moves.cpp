#include "runtime/updates/joint_moves.h"

#include <algorithm>
#include <cmath>

#include "runtime/support/streams.h"

namespace reckon {
namespace {

// Among more, a random few would seldom be the tied ones.
constexpr std::size_t most_jointly_moved = 64;
constexpr std::size_t joint_attempts = 4;
// A larger support is crossed in steps of 1.
constexpr double widest_redrawn_support = 8;

bool is_summed_out(const Model& model, const Plan& plan, const ElementStep& step) {
  const auto variable = std::ranges::find(model.variables, step.offset, &Variable::offset);
  return variable != model.variables.end() && std::ranges::any_of(plan.choices, [&](const Choice& choice) {
           return choice.parameter == variable->name && choice.update == "marginalize";
         });
}

bool has_narrow_support(const DiscreteElement& element) {
  return element.upper - element.lower + 1 <= widest_redrawn_support;
}

double any_value_of(const DiscreteElement& element, Random& random) {
  return element.lower + std::floor((element.upper - element.lower + 1) * random.uniform());
}

double unit_step(Random& random) {
  return random() % 2 == 0 ? 1 : -1;
}

}  // namespace

std::vector<DiscreteElement> linked_discrete_elements(const Model& model, const Plan& plan) {
  std::vector<DiscreteElement> elements;
  std::size_t groups = 0;
  for (const Step& step : plan.steps) {
    const auto* discrete = std::get_if<ElementStep>(&step);
    if (discrete == nullptr || discrete->sampler == ElementStep::Sampler::slice ||
        is_summed_out(model, plan, *discrete)) {
      continue;
    }
    groups += discrete->groups.size();
    for (std::size_t k = 0; k < discrete->size; ++k) {
      elements.push_back({discrete->offset + k, k, discrete->lower, discrete->upper});
    }
  }
  elements.resize(groups > 1 ? elements.size() : 0);
  return elements;
}

JointMoves::JointMoves(const Model& model, const Plan& plan)
    : model_(model), elements_(linked_discrete_elements(model, plan)) {}

bool JointMoves::set(const DiscreteElement& element, double value) {
  candidate_[element.place] = value;
  return value >= element.lower && value <= element.upper;
}

// Two elements, and each further one with probability a half.
bool JointMoves::change_a_few(Random& random) {
  for (int count = 0; count < 2 || random() % 2 == 0; ++count) {
    const DiscreteElement& element = elements_[uniform_index(random, elements_.size())];
    if (!set(element, has_narrow_support(element) ? any_value_of(element, random)
                                                  : candidate_[element.place] + unit_step(random))) {
      return false;
    }
  }
  return true;
}

bool JointMoves::change_frozen(Random& random) {
  const std::size_t i = uniform_index(random, frozen_.size());
  const std::size_t j = uniform_index(random, frozen_.size());
  const DiscreteElement& first = frozen_[i];
  const DiscreteElement& second = frozen_[j];
  const double first_value = candidate_[first.place];
  const double second_value = candidate_[second.place];
  const std::size_t kind = uniform_index(random, 8);
  if (kind < 3) {
    return set(first, second_value) && set(second, first_value);
  }
  if (kind < 5) {
    return i != j && set(first, first_value + 1) && set(second, second_value - 1);
  }
  // Elements that must be equal change alike: those with one index, those in a run, or all.
  const bool is_narrow = has_narrow_support(first);
  const double from = is_narrow ? any_value_of(first, random) : 0;
  const double to = is_narrow ? any_value_of(first, random) : unit_step(random);
  for (std::size_t k = 0; k < frozen_.size(); ++k) {
    const bool is_chosen = kind == 5   ? frozen_[k].index == first.index
                           : kind == 6 ? k >= std::min(i, j) && k <= std::max(i, j)
                                       : true;
    const double value = candidate_[frozen_[k].place];
    const double changed = !is_narrow ? value + to : value == from ? to : value == to ? from : value;
    if (is_chosen && !set(frozen_[k], changed)) {
      return false;
    }
  }
  return true;
}

void JointMoves::watch(In values, const Schedule& schedule) {
  if (schedule.at(warmup::frozen_watch.begin) && !has_thawed_) {
    frozen_ = elements_;
  } else if (!left_at_.empty()) {
    std::erase_if(frozen_, [&](const DiscreteElement& element) {
      return values[element.place] != left_at_[element.place];
    });
  }
}

std::size_t JointMoves::frozen_attempts(const Schedule& schedule) const {
  if (frozen_.size() < 2) {
    return 0;
  }
  if (has_thawed_) {
    return std::clamp<std::size_t>(frozen_.size(), 8, 256);
  }
  return !schedule.before(warmup::frozen_watch.end) && schedule.before(warmup::joint_moves_trial_ends) ? 8
                                                                                                       : 0;
}

void JointMoves::move(ChainState& state, const Schedule& schedule) {
  const auto log_density = [&](In values) {
    ++state.counts.density;
    const LogDensity density = model_.density(values);
    return density.prior + schedule.beta * density.likelihood;
  };
  watch(state.values, schedule);
  const std::size_t general = elements_.size() <= most_jointly_moved ? joint_attempts : 0;
  const std::size_t attempts = general + frozen_attempts(schedule);
  double current = attempts > 0 ? log_density(state.values) : 0;
  for (std::size_t attempt = 0; attempt < attempts; ++attempt) {
    candidate_ = state.values;
    const bool is_possible = attempt < general ? change_a_few(state.random) : change_frozen(state.random);
    if (!is_possible || candidate_ == state.values) {
      continue;
    }
    const double proposed = log_density(candidate_);
    if (std::isfinite(proposed) && proposed - current > -standard_exponential(state.random)) {
      state.values.swap(candidate_);
      current = proposed;
      has_thawed_ = has_thawed_ || attempt >= general;
    }
  }
  const bool watches = !has_thawed_ && !schedule.before(warmup::frozen_watch.begin) &&
                       schedule.before(warmup::frozen_watch.end);
  left_at_.assign(state.values.begin(), watches ? state.values.end() : state.values.begin());
}

}  // namespace reckon
