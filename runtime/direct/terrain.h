// The shape of a density around one of its peaks.
#pragma once

#include <optional>
#include <vector>

#include "runtime/direct/ascent.h"
#include "runtime/frame.h"

namespace reckon::direct {

struct Terrain {
  enum class Kind {
    rounded,    // Near the peak it is a normal.
    irregular,  // A ridge, a corner or a wall: the Hessian is singular or does not exist.
    boundary,   // The peak is on the edge of a coordinate's support.
    level,      // The density never falls along a coordinate.
    unbounded,  // It rises without limit along a coordinate.
  };

  Kind kind = Kind::rounded;
  std::size_t coordinate = 0;  // The one at fault.
  // Centred on the peak. Its covariance is the inverse Hessian where the peak is rounded, and otherwise holds
  // the density's widths along the axes.
  Frame frame;
};

// Newton steps sharpen the peak on the way. Without `hessian` it takes a peak to be rounded if the axes
// allow.
Terrain survey(const Target& target, Scale scale, Peak& peak, bool hessian = true);

}  // namespace reckon::direct
