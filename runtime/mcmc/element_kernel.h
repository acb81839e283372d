// What slice sampling and enumeration share.
#pragma once

#include <cmath>
#include <limits>

#include "runtime/mcmc/kernel.h"

namespace reckon {

using Group = std::vector<std::uint32_t>;

class ElementKernel : public Kernel {
 public:
  explicit ElementKernel(const ElementStep& step)
      : step_(step), statistics_(step.statistic_count), log_densities_(step.size) {}

  void move(Walker& walker, const Pace& pace) final {
    if (step_.prepare) {
      step_.prepare(walker.values, pace.beta, statistics_);
    }
    for (const Group& group : step_.groups) {
      move_group(group, walker, pace);
    }
  }

 protected:
  virtual void move_group(const Group& group, Walker& walker, const Pace& pace) = 0;

  // One call serves every element of a group.
  void evaluate(Walker& walker, double beta) {
    ++walker.counts.density;
    step_.conditionals(walker.values, statistics_, beta, log_densities_);
  }

  // From the latest evaluation; -inf in place of NaN.
  [[nodiscard]] double conditional(std::size_t element, Walker& walker) const {
    const double log_density = log_densities_[element];
    if (log_density < std::numeric_limits<double>::infinity()) {
      return log_density;
    }
    if (std::isnan(log_density) && walker.troubles.undefined_densities++ == 0) {
      walker.undefined_at = walker.values;
    }
    return -std::numeric_limits<double>::infinity();
  }

  const ElementStep& step_;

 private:
  std::vector<double> statistics_;
  std::vector<double> log_densities_;
};

}  // namespace reckon
