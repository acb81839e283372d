// Watches for what ellipsoids around the live points leave out.
//
// A narrow mode can lose its last live point by chance, or never have one, and would then be outside every
// later ellipsoid. So spare draws from the prior, and dead points that are left far behind, climb uphill; if
// they end on a peak of their own, it keeps an ellipsoid until the level passes it.
#pragma once

#include <functional>
#include <vector>

#include "runtime/nested/constrained_sampler.h"

namespace reckon::nested {

struct CubePoint {
  std::vector<double> point;
  double log_likelihood = log_zero;

  void transfer(Archive& archive) { archive(point, log_likelihood); }
};

class PeakTracker {
 public:
  // Uphill from a point, in steps shaped by a whitening, for at most so many calls.
  using Climb =
      std::function<CubePoint(const CubePoint& start, const Whitening& whitening, std::size_t calls)>;

  void add_spare_draws(const Findings& draws);

  // Adds an ellipsoid for each peak that has none.
  void complete(const Population& population, const Climb& climb, std::vector<Ellipsoid>& ellipsoids);

  // False if the highest point known is well outside them, as when it lies in the neck of a funnel.
  [[nodiscard]] bool trusts(const std::vector<Ellipsoid>& ellipsoids) const;

  [[nodiscard]] double highest_log_likelihood() const { return highest_.log_likelihood; }

  void transfer(Archive& archive) { archive(spares_, peaks_, highest_); }

 private:
  std::vector<CubePoint> take_strays(const Population& population, const std::vector<Ellipsoid>& ellipsoids);

  std::vector<CubePoint> spares_;
  std::vector<CubePoint> peaks_;
  CubePoint highest_;
};

}  // namespace reckon::nested
