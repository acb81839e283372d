// Ellipsoids around a cloud of points, split while that lowers their volume (Feroz, Hobson and Bridges 2009).
#pragma once

#include <vector>

#include "runtime/nested/bisect.h"
#include "runtime/support/numerics/whitening.h"

namespace reckon::nested {

struct Ellipsoid {
  Whitening whitening;
  double radius = 0;  // In whitened coordinates.
  Rows members;

  [[nodiscard]] double log_volume() const;
  // 1 on its surface.
  [[nodiscard]] double reach(In point) const { return whitening.squared_distance(point) / (radius * radius); }

  void transfer(Archive& archive) { archive(whitening, radius, members); }
};

struct Enclosing {
  double log_volume = 0;  // Of the region that the points fill.
  double gain = 0.7;      // A split must bring the volume below this share of what it was.
};

// They are wide enough to hold the region that the points were drawn from, and not just the points.
std::vector<Ellipsoid> enclose(const Table& points, const Rows& rows, Enclosing how);

// The whitening of a single ellipsoid around them all.
Whitening overall_whitening(const Table& points, const Rows& rows);

double total_log_volume(const std::vector<Ellipsoid>& ellipsoids);
const Ellipsoid& nearest(const std::vector<Ellipsoid>& ellipsoids, In point);

}  // namespace reckon::nested
