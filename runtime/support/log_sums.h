// Sums of numbers that are held as their logs.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>

#include "runtime/model.h"

namespace reckon {

inline constexpr double log_zero = -std::numeric_limits<double>::infinity();

inline double log_add(double a, double b) {
  const auto [low, high] = std::minmax(a, b);
  return low == log_zero ? high : high + std::log1p(std::exp(low - high));
}

// Turns log weights, not all log_zero, into weights that add up to 1. Gives the log of their former sum.
inline double normalize_log_weights(Out weights) {
  const double largest = std::ranges::max(weights);
  double sum = 0;
  for (double& weight : weights) {
    weight = std::exp(weight - largest);
    sum += weight;
  }
  for (double& weight : weights) {
    weight /= sum;
  }
  return largest + std::log(sum);
}

}  // namespace reckon
