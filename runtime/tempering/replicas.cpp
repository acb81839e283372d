#include "runtime/tempering/replicas.h"

#include <algorithm>
#include <cmath>

#include "runtime/support/log_sums.h"
#include "runtime/support/streams.h"

namespace reckon {

double log_likelihood_at(const Model& model, ChainState& state) {
  ++state.counts.density;
  const LogDensity density = model.density(state.values);
  return density.prior > log_zero && std::isfinite(density.likelihood) ? density.likelihood : log_zero;
}

Replicas::Replicas(const SweepDesign& design, const RunOptions& options, std::size_t chain)
    : design_(&design),
      seed_(options.seed),
      chain_(chain),
      most_batches_(2 * std::max<std::size_t>(4, 16 / options.chains)),
      random_(stream(options.seed, "swaps", chain)),
      stones_(most_batches_) {}

Sweep Replicas::new_rung() {
  return {*design_, stream(seed_, "replica", chain_, rungs_made_++)};
}

void Replicas::start(In betas, const std::vector<double>& values) {
  betas_ = {0, 1};
  rungs_.push_back(new_rung());
  rungs_.push_back(new_rung());
  rungs_[1].state.values = values;
  move_to(betas);
}

void Replicas::move_to(In betas) {
  std::vector<Sweep> rungs;
  rungs.push_back(std::move(rungs_[0]));
  for (const double beta : betas.subspan(1)) {
    const auto distance = [&](double old) { return std::abs(std::log(old / beta)); };
    const auto nearest =
        std::ranges::min_element(betas_.begin() + 1, betas_.end(), {}, distance) - betas_.begin();
    rungs.push_back(new_rung());
    rungs.back().imitate(rungs_[nearest]);
  }
  for (std::size_t rung = 1; rung < rungs_.size(); ++rung) {
    rungs[0].state.counts.density += rungs_[rung].state.counts.density;
    rungs[0].state.counts.gradient += rungs_[rung].state.counts.gradient;
  }
  rungs_ = std::move(rungs);
  betas_.assign(betas.begin(), betas.end());
  log_likelihoods_.resize(betas.size());
  headings_.assign(betas.size(), Heading::unknown);
  reset_tallies();
}

void Replicas::reset_tallies() {
  rejections_.assign(betas_.size() - 1, {});
  stones_ = SteppingStones(most_batches_);
  round_trips_ = 0;
}

void Replicas::explore(std::size_t rung, Schedule schedule) {
  ChainState& state = rungs_[rung].state;
  if (rung == 0) {
    design_->model().draw_prior(state.random, state.values);
  } else {
    schedule.beta = betas_[rung];
    rungs_[rung].move(schedule);
  }
  log_likelihoods_[rung] = log_likelihood_at(design_->model(), state);
}

// Even and odd pairs take strict turns, so a state keeps its direction until a swap is rejected.
void Replicas::swap(bool sampling) {
  if (sampling) {
    stones_.add(betas_, log_likelihoods_);
  }
  for (std::size_t gap = 0; gap + 1 < betas_.size(); ++gap) {
    // No ladder could make a swap of zero likelihood more likely, so those are left out of the rates.
    if (!std::isfinite(log_likelihoods_[gap])) {
      continue;
    }
    const double log_ratio =
        (betas_[gap + 1] - betas_[gap]) * (log_likelihoods_[gap] - log_likelihoods_[gap + 1]);
    const double acceptance = std::exp(std::min(0.0, log_ratio));
    rejections_[gap].sum += 1 - acceptance;
    rejections_[gap].count += 1;
    if (gap % 2 == scans_ % 2 && random_.uniform() < acceptance) {
      std::swap(rungs_[gap].state.values, rungs_[gap + 1].state.values);
      std::swap(headings_[gap], headings_[gap + 1]);
    }
  }
  ++scans_;
  round_trips_ += static_cast<std::size_t>(headings_.front() == Heading::down);
  headings_.front() = Heading::up;
  if (headings_.back() == Heading::up) {
    headings_.back() = Heading::down;
  }
}

void Replicas::transfer(Archive& archive) {
  archive(betas_);
  while (rungs_.size() < betas_.size()) {
    rungs_.push_back(new_rung());
  }
  rungs_.erase(rungs_.begin() + static_cast<std::ptrdiff_t>(betas_.size()), rungs_.end());
  for (Sweep& rung : rungs_) {
    archive(rung);
  }
  archive(rungs_made_, random_, log_likelihoods_, headings_, scans_, rejections_, stones_, round_trips_);
}

}  // namespace reckon
