// Watches for what ellipsoids around the live points leave out.
//
// A narrow mode can lose its last live point by chance, or never have one, and would then be outside every
// later ellipsoid. So spare draws from the prior, and dead points that are left far behind, climb uphill; if
// they end on a peak of their own, it keeps an ellipsoid until the level passes it.
#pragma once

#include <functional>
#include <vector>

#include "runtime/evidence/nested/search.h"

namespace reckon::nested {

struct Landmark {
  std::vector<double> point;
  double log_likelihood = log_zero;

  void transfer(Archive& archive) { archive(point, log_likelihood); }
};

class Lookout {
 public:
  // Uphill from a point, in steps shaped by a frame, for at most so many calls.
  using Climb = std::function<Landmark(const Landmark& start, const Frame& frame, std::size_t calls)>;

  void add_scouts(const Harvest& draws);

  // Adds an ellipsoid for each peak that has none.
  void complete(const Population& population, const Climb& climb, std::vector<Ellipsoid>& ellipsoids);

  // False if the highest point known is well outside them, as when it lies in the neck of a funnel.
  [[nodiscard]] bool trusts(const std::vector<Ellipsoid>& ellipsoids) const;

  [[nodiscard]] double highest_log_likelihood() const { return summit_.log_likelihood; }

  void transfer(Archive& archive) { archive(scouts_, peaks_, summit_); }

 private:
  std::vector<Landmark> take_strays(const Population& population, const std::vector<Ellipsoid>& ellipsoids);

  std::vector<Landmark> scouts_;
  std::vector<Landmark> peaks_;
  Landmark summit_;
};

}  // namespace reckon::nested
