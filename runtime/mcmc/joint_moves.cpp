#include "runtime/mcmc/joint_moves.h"

#include <algorithm>
#include <cmath>

#include "runtime/streams.h"

namespace reckon {
namespace {

constexpr std::size_t most_jointly_moved = 64;
constexpr int joint_attempts = 4;
// A larger support is crossed in steps of 1.
constexpr double widest_redrawn_support = 8;

bool is_summed_out(const Model& model, const Plan& plan, const ElementStep& step) {
  const auto variable = std::ranges::find(model.variables, step.offset, &Variable::offset);
  return variable != model.variables.end() && std::ranges::any_of(plan.choices, [&](const Choice& choice) {
           return choice.parameter == variable->name && choice.update == "marginalize";
         });
}

}  // namespace

JointMoves::JointMoves(const Model& model, const Plan& plan) : model_(model) {
  for (const Step& step : plan.steps) {
    const auto* discrete = std::get_if<ElementStep>(&step);
    if (discrete == nullptr || discrete->sampler == ElementStep::Sampler::slice ||
        discrete->size > most_jointly_moved || is_summed_out(model, plan, *discrete)) {
      continue;
    }
    groups_ += discrete->groups.size();
    for (std::size_t k = 0; k < discrete->size; ++k) {
      elements_.push_back({discrete->offset + k, discrete->lower, discrete->upper});
    }
  }
}

bool JointMoves::is_useful() const {
  return groups_ > 1 && elements_.size() <= most_jointly_moved;
}

// Two elements, and each further one with probability a half. Every change is as likely as its reverse.
bool JointMoves::propose(Random& random) {
  for (int count = 0; count < 2 || random() % 2 == 0; ++count) {
    const Element& element = elements_[uniform_index(random, elements_.size())];
    const double choices = element.upper - element.lower + 1;
    double& value = candidate_[element.place];
    if (choices <= widest_redrawn_support) {
      value = element.lower + std::floor(choices * random.uniform());
    } else {
      value += random() % 2 == 0 ? 1 : -1;
    }
    if (value < element.lower || value > element.upper) {
      return false;
    }
  }
  return true;
}

void JointMoves::move(Walker& walker, const Pace& pace) {
  const auto log_density = [&](In values) {
    ++walker.counts.density;
    const LogDensity density = model_.density(values);
    return density.prior + pace.beta * density.likelihood;
  };
  double current = log_density(walker.values);
  for (int attempt = 0; attempt < joint_attempts; ++attempt) {
    candidate_ = walker.values;
    if (!propose(walker.random) || candidate_ == walker.values) {
      continue;
    }
    const double proposed = log_density(candidate_);
    if (std::isfinite(proposed) && proposed - current > -standard_exponential(walker.random)) {
      walker.values.swap(candidate_);
      current = proposed;
    }
  }
}

}  // namespace reckon
