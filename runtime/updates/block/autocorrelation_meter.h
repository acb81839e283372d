// How far a chain's moves go, beside the spread of each coordinate.
#pragma once

#include <algorithm>

#include "runtime/model.h"
#include "runtime/support/archive.h"

namespace reckon {

class AutocorrelationMeter {
 public:
  void reset(std::size_t dimension) {
    count_ = 0;
    means_.assign(dimension, 0);
    squares_.assign(dimension, 0);
    jumps_.assign(dimension, 0);
  }

  void add(In before, In after) {
    const double share = 1 / ++count_;
#pragma omp simd
    for (std::size_t i = 0; i < after.size(); ++i) {
      const double deviation = after[i] - means_[i];
      means_[i] += share * deviation;
      squares_[i] += deviation * (after[i] - means_[i]);
      jumps_[i] += (after[i] - before[i]) * (after[i] - before[i]);
    }
  }

  // The autocorrelation time of the slowest coordinate, were it an autoregression of order 1.
  [[nodiscard]] double slowest_time() const {
    double time = 1;
    for (std::size_t i = 0; i < jumps_.size(); ++i) {
      time = std::max(time, jumps_[i] > 0 ? 4 * squares_[i] / jumps_[i] - 1 : count_);
    }
    return time;
  }

  void transfer(Archive& archive) { archive(count_, means_, squares_, jumps_); }

 private:
  double count_ = 0;
  std::vector<double> means_;
  std::vector<double> squares_;
  std::vector<double> jumps_;
};

}  // namespace reckon
