// What slice sampling and enumeration share.
#pragma once

#include <cmath>
#include <limits>

#include "runtime/updates/update.h"

namespace reckon {

using Group = std::vector<std::uint32_t>;

class ElementUpdate : public MarkovUpdate {
 public:
  explicit ElementUpdate(const ElementStep& step)
      : step_(step), statistics_(step.statistic_count), log_densities_(step.size) {}

  void move(ChainState& state, const Schedule& schedule) final {
    if (step_.prepare) {
      step_.prepare(state.values, schedule.beta, statistics_);
    }
    for (const Group& group : step_.groups) {
      move_group(group, state, schedule);
    }
  }

 protected:
  virtual void move_group(const Group& group, ChainState& state, const Schedule& schedule) = 0;

  // One call serves every element of a group.
  void evaluate(ChainState& state, double beta) {
    ++state.counts.density;
    step_.conditionals(state.values, statistics_, beta, log_densities_);
  }

  // From the latest evaluation; -inf in place of NaN.
  [[nodiscard]] double conditional(std::size_t element, ChainState& state) const {
    const double log_density = log_densities_[element];
    if (log_density < std::numeric_limits<double>::infinity()) {
      return log_density;
    }
    if (std::isnan(log_density) && state.failures.undefined_densities++ == 0) {
      state.undefined_at = state.values;
    }
    return -std::numeric_limits<double>::infinity();
  }

  const ElementStep& step_;

 private:
  std::vector<double> statistics_;
  std::vector<double> log_densities_;
};

}  // namespace reckon
