// Tunes a step size towards an acceptance rate (Nesterov 2009; Hoffman and Gelman 2014).
#pragma once

#include <cmath>

namespace reckon {

class DualAveraging {
 public:
  // The greater the shrinkage towards the first step size, the less the later ones swing.
  void restart(double step_size, double shrinkage) {
    *this = {};
    centre_ = std::log(step_size);
    average_ = centre_;
    shrinkage_ = shrinkage;
  }

  // The step size to try next.
  double update(double accept, double target) {
    count_ += 1;
    shortfall_ += (target - accept - shortfall_) / (count_ + 10);
    const double root = std::sqrt(count_);
    const double log_step = centre_ - root / shrinkage_ * shortfall_;
    average_ += (log_step - average_) / (root * std::sqrt(root));
    return std::exp(log_step);
  }

  [[nodiscard]] double settled() const { return std::exp(average_); }

 private:
  double centre_ = 0;
  double shrinkage_ = 1;
  double count_ = 0;
  double shortfall_ = 0;
  double average_ = 0;
};

}  // namespace reckon
