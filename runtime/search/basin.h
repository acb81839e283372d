// The places where climbs end, sorted into distinct peaks.
#pragma once

#include <vector>

#include "runtime/search/candidates.h"
#include "runtime/search/peak_shape.h"

namespace reckon::search {

// A peak, and the climbs that ended on it.
struct Basin {
  Peak peak;
  PeakShape shape;
  // By Laplace's approximation, on the unconstrained scale. Where the shape is not measured, it is the
  // height.
  double log_mass = log_zero;
  std::size_t arrivals = 0;
  std::vector<Candidate> origins;  // Of the first few climbs that began at candidates.

  // It is a mode, and not a funnel's neck or the place where a climb ran out of steps.
  [[nodiscard]] bool is_mode() const { return peak.converged && shape.is_peak(); }
};

struct PeakMeasurement {
  Scale scale = Scale::unconstrained;
  std::size_t largest_hessian = 200;  // The dimension up to which the Hessian is found.
  // Otherwise a peak is measured only if it has rivals, and the Hessian can be had.
  bool measures_lone_peak = true;
};

// Merges each that lies on the top or on the slope of a higher one into it, measures the rest, and sorts them
// from the highest down.
void merge_basins(const Target& target, const PeakMeasurement& measurement, std::vector<Basin>& basins);

}  // namespace reckon::search
