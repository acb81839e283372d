#include "runtime/updates/block/parameterization_choice.h"

#include <cmath>
#include <utility>

namespace reckon {

ParameterizationChoice::ParameterizationChoice(std::unique_ptr<BlockUpdate> written,
                                               std::unique_ptr<BlockUpdate> alternative)
    : updates_{std::move(written), std::move(alternative)} {}

void ParameterizationChoice::move(ChainState& state, const Schedule& schedule) {
  if (schedule.at(0)) {
    decided_ = false;
  }
  if (decided_) {
    updates_[chosen_]->move(state, schedule);
    return;
  }
  const auto [first, second] = warmup::parameterization_trials;
  if (schedule.at(first.begin) || schedule.at(second.begin)) {
    begin_trials();
  }
  for (std::size_t i = 0; i < updates_.size(); ++i) {
    const Counts counts = state.counts;
    const std::uint64_t divergences = state.failures.divergences;
    updates_[i]->move(state, schedule);
    trials_[i].evaluations +=
        static_cast<double>(state.counts.gradient - counts.gradient + state.counts.density - counts.density);
    trials_[i].divergences += static_cast<double>(state.failures.divergences - divergences);
    state.failures.divergences = divergences;
  }
  const bool first_look = schedule.iteration + 1 == schedule.mark(first.end);
  if (first_look || schedule.at(second.end)) {
    const double advantage = advantage_as_written(schedule);
    chosen_ = advantage > 1 ? 0 : 1;
    decided_ = !first_look || advantage > 4 || advantage < 0.1;
  }
}

void ParameterizationChoice::begin_trials() {
  trials_ = {};
  for (const auto& update : updates_) {
    update->reset_meter();
  }
}

// A funnel biases the draws while showing few divergences, so the written form must win by a margin.
double ParameterizationChoice::advantage_as_written(const Schedule& schedule) const {
  const auto cost = [&](std::size_t i) {
    return trials_[i].evaluations * updates_[i]->meter().slowest_time();
  };
  const double margin = schedule.diverged ? 10 : 1.5;
  return cost(1) / cost(0) / margin *
         std::pow((1 + trials_[1].divergences) / (1 + trials_[0].divergences), 2);
}

UpdateReport ParameterizationChoice::report() const {
  UpdateReport report = updates_[chosen_]->report();
  report.log_density = undefined;
  return report;
}

void ParameterizationChoice::transfer(Archive& archive) {
  archive(*updates_[0], *updates_[1], trials_, chosen_, decided_);
}

}  // namespace reckon
