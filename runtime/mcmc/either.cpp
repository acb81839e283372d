#include "runtime/mcmc/either.h"

#include <cmath>
#include <utility>

namespace reckon {

Either::Either(std::unique_ptr<BlockKernel> written, std::unique_ptr<BlockKernel> alternative)
    : kernels_{std::move(written), std::move(alternative)} {}

void Either::move(Walker& walker, const Pace& pace) {
  if (pace.at(0)) {
    decided_ = false;
  }
  if (decided_) {
    kernels_[chosen_]->move(walker, pace);
    return;
  }
  if (pace.at(0.15) || pace.at(0.3)) {
    begin_trials();
  }
  for (std::size_t i = 0; i < kernels_.size(); ++i) {
    const Counts counts = walker.counts;
    const std::uint64_t divergences = walker.troubles.divergences;
    kernels_[i]->move(walker, pace);
    trials_[i].evaluations += static_cast<double>(walker.counts.gradient - counts.gradient +
                                                  walker.counts.density - counts.density);
    trials_[i].divergences += static_cast<double>(walker.troubles.divergences - divergences);
    walker.troubles.divergences = divergences;
  }
  // A clear case is settled early, since the worse coordinates can be very slow.
  const bool first_look = pace.iteration + 1 == pace.mark(0.3);
  if (first_look || pace.at(0.65)) {
    const double advantage = advantage_as_written(pace);
    chosen_ = advantage > 1 ? 0 : 1;
    decided_ = !first_look || advantage > 4 || advantage < 0.1;
  }
}

void Either::begin_trials() {
  trials_ = {};
  for (const auto& kernel : kernels_) {
    kernel->reset_meter();
  }
}

// A funnel biases the draws while showing few divergences, so the written form must win by a margin.
double Either::advantage_as_written(const Pace& pace) const {
  const auto cost = [&](std::size_t i) {
    return trials_[i].evaluations * kernels_[i]->meter().slowest_time();
  };
  const double margin = pace.diverged ? 10 : 1.5;
  return cost(1) / cost(0) / margin *
         std::pow((1 + trials_[1].divergences) / (1 + trials_[0].divergences), 2);
}

KernelReport Either::report() const {
  KernelReport report = kernels_[chosen_]->report();
  report.log_density = undefined;
  return report;
}

void Either::transfer(Archive& archive) {
  archive(*kernels_[0], *kernels_[1], trials_, chosen_, decided_);
}

}  // namespace reckon
