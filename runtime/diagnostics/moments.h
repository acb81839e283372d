// Means and variances that keep their digits far from zero.
#pragma once

#include <cmath>

#include "runtime/model.h"

namespace reckon {

// Welford's recurrence.
struct RunningMoments {
  double count = 0;
  double mean = 0;
  double squares = 0;

  void add(double value) {
    const double deviation = value - mean;
    count += 1;
    mean += deviation / count;
    squares += deviation * (value - mean);
  }

  [[nodiscard]] double variance() const { return squares / (count - 1); }
};

// Of at least one value; exact for a constant.
inline double mean_of(In values) {
  const double origin = std::isfinite(values[0]) ? values[0] : 0;
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (std::size_t i = 0; i < values.size(); ++i) {  // NOLINT(modernize-loop-convert): GCC needs an index.
    sum += values[i] - origin;
  }
  return origin + sum / static_cast<double>(values.size());
}

}  // namespace reckon
