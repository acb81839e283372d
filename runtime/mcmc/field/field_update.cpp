#include "runtime/mcmc/field/field_update.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "runtime/support/log_sums.h"
#include "runtime/support/numerics/pack.h"
#include "runtime/support/streams.h"

namespace reckon::field {
namespace {

// Steps of a walk reach where the independent proposal is too thin.
constexpr double share_of_walks = 0.1;
// Trajectories of twice the steps free a chain from where the usual ones are too coarse.
constexpr double share_of_fine_trajectories = 0.1;
constexpr double divergent_energy_error = 1000;

std::size_t rounded_at_random(double mean, Random& random) {
  return static_cast<std::size_t>(mean + random.uniform());
}

double acceptance_of(double log_ratio) {
  return log_ratio >= 0 ? 1 : log_ratio < 0 ? std::exp(log_ratio) : 0;
}

}  // namespace

FieldUpdate::FieldUpdate(const Structure& structure, const Expansion& expansion)
    : structure_(&structure),
      approximation_(structure, expansion),
      proposed_(structure, expansion),
      here_{std::vector<double>(structure.size()), expansion.position, expansion.position},
      trial_(here_),
      momentum_(structure.size()),
      slopes_(structure.size()),
      candidate_(structure.field.hyperparameters.size()) {}

LogDensity FieldUpdate::evaluate(Approximation& approximation, Point& point) const {
  approximation.colour(point.u, point.position);
  const LogDensity parts = structure_->whole.gradient(point.position, {}, {}, point.gradient);
  const double sum = parts.prior + parts.likelihood + parts.jacobian;
  point.log_density = std::isfinite(sum) ? sum : log_zero;
  return parts;
}

bool FieldUpdate::start_at(In hyperparameters, In u) {
  here_.u.assign(u.begin(), u.end());
  if (!approximation_.set(hyperparameters)) {
    return false;
  }
  evaluate(approximation_, here_);
  return here_.log_density > log_zero;
}

void FieldUpdate::sweep(const Tuning& tuning, ChainState& state) {
  for (std::size_t left = tuning.proposal ? rounded_at_random(tuning.proposals, state.random) : 0; left > 0;
       --left) {
    move_hyperparameters(*tuning.proposal, state);
  }
  move_field(tuning.leapfrogs, state);
  structure_->whole.constrain(here_.position, state.values);
}

void FieldUpdate::move_hyperparameters(const HyperparameterProposal& proposal, ChainState& state) {
  const bool walks = state.random.uniform() < share_of_walks;
  if (walks) {
    proposal.walk(hyperparameters(), state.random, candidate_);
  }
  double acceptance = 0;
  if ((walks || proposal.draw(state.random, candidate_)) && proposed_.set(candidate_)) {
    const double log_ratio =
        walks ? 0 : proposal.log_density(hyperparameters()) - proposal.log_density(candidate_);
    ++state.counts.gradient;
    trial_.u = here_.u;
    evaluate(proposed_, trial_);
    acceptance = acceptance_of(log_ratio + (trial_.log_density - here_.log_density) +
                               (proposed_.log_determinant() - approximation_.log_determinant()));
  }
  acceptances.proposals += walks ? 0 : 1;
  acceptances.of_proposals += walks ? 0 : acceptance;
  if (state.random.uniform() < acceptance) {
    std::swap(approximation_, proposed_);
    std::swap(here_, trial_);
  }
}

// By the force that the rotation leaves out.
void FieldUpdate::kick(const Point& point, double step) {
  approximation_.pull_back(point.gradient, slopes_);
  for (std::size_t i = 0; i < momentum_.size(); ++i) {
    momentum_[i] += step * (slopes_[i] + point.u[i]);
  }
}

void FieldUpdate::move_field(double leapfrogs, ChainState& state) {
  Random& random = state.random;
  const std::size_t count =
      rounded_at_random(leapfrogs, random) * (random.uniform() < share_of_fine_trajectories ? 2 : 1);
  const double step = std::numbers::pi / 2 * (0.9 + 0.25 * random.uniform()) / static_cast<double>(count);
  const double cosine = std::cos(step);
  const double sine = std::sin(step);
  const auto energy_at = [&](const Point& point) {
    return dot(momentum_.data(), momentum_.data(), momentum_.size()) / 2 - point.log_density;
  };
  fill_standard_normal(random, momentum_);
  const double initial_energy = energy_at(here_);
  acceptances.trajectories += 1;
  trial_.u = here_.u;
  kick(here_, step / 2);
  for (std::size_t made = 1; made <= count; ++made) {
    for (std::size_t i = 0; i < momentum_.size(); ++i) {
      const double u = trial_.u[i];
      trial_.u[i] = cosine * u + sine * momentum_[i];
      momentum_[i] = cosine * momentum_[i] - sine * u;
    }
    ++state.counts.gradient;
    const LogDensity parts = evaluate(approximation_, trial_);
    if (trial_.log_density == log_zero) {
      acceptances.walls += 1;
      const bool is_fault = std::isnan(parts.likelihood) && std::isfinite(parts.prior + parts.jacobian);
      if (is_fault && state.failures.undefined_densities++ == 0) {
        state.undefined_at = state.values;
        structure_->whole.constrain(trial_.position, state.undefined_at);
      }
      return;
    }
    kick(trial_, made == count ? step / 2 : step);
  }
  const double error = energy_at(trial_) - initial_energy;
  state.failures.divergences += error < divergent_energy_error ? 0 : 1;
  acceptances.of_trajectories += acceptance_of(-error);
  if (random.uniform() < acceptance_of(-error)) {
    std::swap(here_, trial_);
  }
}

// All else follows from these two.
void FieldUpdate::transfer(Archive& archive) {
  std::vector<double> saved(hyperparameters().begin(), hyperparameters().end());
  std::vector<double> u = here_.u;
  archive(saved, u);
  if (archive.restoring()) {
    start_at(saved, u);
  }
}

}  // namespace reckon::field
