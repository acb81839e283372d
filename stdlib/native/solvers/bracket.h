// Closing in on a change of sign, by secants with bisection as a safeguard (Dekker 1969).
#pragma once

#include <algorithm>
#include <cmath>
#include <utility>

#include "stdlib/native/solvers/problem.h"

namespace reckon::native::solvers {

struct Probe {
  double place = 0;
  double value = 0;
};

// The value is negative at one end and not at the other. The ends may lie either way round.
struct Bracket {
  Probe not_negative;
  Probe negative;
};

// Narrows it to `resolution`, or to rounding. It stops early at a NaN, which it leaves in `not_negative`; and
// at a zero too, if `resolution` is 0.
template <class Function>
Bracket narrowed(Bracket bracket, double resolution, const Function& function) {
  Probe best = bracket.not_negative;
  Probe other = bracket.negative;
  if (std::abs(other.value) < std::abs(best.value)) {
    std::swap(best, other);
  }
  double earlier_width = std::abs(best.place - other.place);
  for (int step = 1;; ++step) {
    const double low = std::min(bracket.not_negative.place, bracket.negative.place);
    const double high = std::max(bracket.not_negative.place, bracket.negative.place);
    const double margin = std::max({epsilon * std::max(-low, high), resolution, 1e-300});
    if (high - low <= 2 * margin) {
      return bracket;
    }
    double next = best.place - best.value * ((best.place - other.place) / (best.value - other.value));
    bool bisects = !(next >= low - margin && next <= high + margin) || std::isinf(other.value);
    if (step % 4 == 0) {
      bisects |= high - low > earlier_width / 4;
      earlier_width = high - low;
    }
    next = std::clamp(bisects ? low / 2 + high / 2 : next, low + margin, high - margin);
    const Probe probe{next, function(next)};
    (probe.value < 0 ? bracket.negative : bracket.not_negative) = probe;
    if (std::isnan(probe.value) || (probe.value == 0 && resolution == 0)) {
      return bracket;
    }
    if (std::abs(probe.value) <= std::abs(best.value)) {
      other = std::exchange(best, probe);
    } else if (!bisects || std::abs(probe.value) <= std::abs(other.value)) {
      other = probe;
    }
  }
}

}  // namespace reckon::native::solvers
