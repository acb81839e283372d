#include "runtime/mcmc/survey.h"

#include <algorithm>
#include <limits>

#include "runtime/mcmc/starts.h"

namespace reckon {

void Survey::add(const SweepDesign& design, Walker& walker) {
  position_.resize(design.model().continuous.dimension);
  coordinates_.resize(position_.size());
  const double height = unconstrained_density(design, walker, position_);
  if (std::isfinite(height)) {
    height_.add(height);
    for (std::size_t i = 0; i < position_.size(); ++i) {
      coordinates_[i].add(position_[i]);
    }
  }
}

double Survey::log_mass() const {
  if (height_.count < 2) {
    return -std::numeric_limits<double>::infinity();
  }
  double log_mass = height_.mean;
  for (const RunningMoments& coordinate : coordinates_) {
    log_mass += std::log(coordinate.variance()) / 2;
  }
  return log_mass;
}

bool Survey::negligible_beside(const Survey& best) const {
  if (best.height_.count < 8 || !std::isfinite(best.log_mass())) {
    return false;
  }
  const double noise = std::sqrt(best.height_.variance());
  const bool frozen = !std::isfinite(log_mass());
  return frozen ||
         (log_mass() < best.log_mass() - 10 - 2 * noise && height_.mean < best.height_.mean - 2 * noise);
}

}  // namespace reckon
