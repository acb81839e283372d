// The shape of a density around one of its peaks.
#pragma once

#include "runtime/search/ascent.h"
#include "runtime/search/target.h"
#include "runtime/support/numerics/whitening.h"

namespace reckon::search {

struct PeakShape {
  enum class Kind {
    rounded,    // Near the peak it is a normal.
    irregular,  // A ridge, a corner or a wall: the Hessian is singular or does not exist.
    boundary,   // The peak is on the edge of a coordinate's support.
    level,      // The density never falls along a coordinate.
    unbounded,  // It rises without limit along a coordinate.
  };

  // How closely the peak was examined. It counts as rounded until something shows that it is not.
  enum class Detail { edges, axes, hessian };

  Kind kind = Kind::rounded;
  Detail detail = Detail::edges;
  std::size_t coordinate = 0;  // The one at fault.
  // Centred on the peak. Its covariance is the inverse Hessian where that was found, and otherwise holds the
  // density's widths along the axes, or ones if not even those were measured.
  Whitening whitening;

  [[nodiscard]] bool is_peak() const { return kind <= Kind::irregular; }
  [[nodiscard]] bool is_measured() const { return detail != Detail::edges; }
};

// With the Hessian, Newton steps sharpen the peak on the way.
PeakShape measure_peak(const Target& target, Scale scale, Peak& peak, PeakShape::Detail detail);

}  // namespace reckon::search
