// Likelihoods on a box with a uniform prior, whose evidences are known.
#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>

#include "runtime/support/log_sums.h"

namespace reckon::boxes {

struct Problem {
  Model model;
  double log_evidence;
};

inline Model box(std::size_t dimension, double lower, double upper,
                 const std::function<double(In)>& log_likelihood) {
  return {
      .variables = {{.name = "x", .shape = {static_cast<std::int64_t>(dimension)}, .size = dimension}},
      .value_count = dimension,
      .draw_size = dimension,
      .density = [=](In x) { return LogDensity{.likelihood = log_likelihood(x)}; },
      .cube_dimension = dimension,
      .from_cube =
          [=](In cube, Out x) {
            std::ranges::transform(cube, x.begin(), [=](double u) { return lower + (upper - lower) * u; });
          },
      .record = [](In x, Random& /*random*/, Out draw) { std::ranges::copy(x, draw.begin()); },
      .explain = [](auto /*points*/) { return "explained"; },
  };
}

inline double log_bell(double x, double mean, double sd) {
  return -0.5 * (x - mean) * (x - mean) / (sd * sd) - std::log(sd * std::sqrt(2 * std::numbers::pi));
}

inline double log_bell(In x, double mean, double sd) {
  double squares = 0;
  for (const double coordinate : x) {
    squares += (coordinate - mean) * (coordinate - mean);
  }
  return static_cast<double>(x.size()) * log_bell(0, 0, sd) - 0.5 * squares / (sd * sd);
}

// The evidences of the eggbox and the shells are by quadrature.
inline Problem eggbox() {
  const auto height = [](In x) { return std::pow(2 + std::cos(x[0] / 2) * std::cos(x[1] / 2), 5); };
  return {box(2, 0, 10 * std::numbers::pi, height), 235.855940};
}

// In 2, 10 or 30 dimensions.
inline Problem shells(std::size_t dimension) {
  const auto height = [](In x) {
    double across = 0;
    for (const double coordinate : x.subspan(1)) {
      across += coordinate * coordinate;
    }
    const auto shell = [&](double along) { return log_bell(std::sqrt(along * along + across), 2, 0.1); };
    return log_add(shell(x[0] + 3.5), shell(x[0] - 3.5));
  };
  return {box(dimension, -6, 6, height), dimension == 2    ? -1.745642
                                         : dimension == 10 ? -14.590491
                                                           : -60.127767};
}

inline Problem unequal_modes(std::size_t dimension) {
  const auto height = [](In x) {
    return log_add(std::log(0.7) + log_bell(x, -5, 0.5), std::log(0.3) + log_bell(x, 5, 0.4));
  };
  return {box(dimension, -10, 10, height), -static_cast<double>(dimension) * std::log(20)};
}

// A chain of narrow, curved valleys.
inline Problem bananas(std::size_t dimension) {
  const auto height = [](In x) {
    double sum = 0;
    for (std::size_t i = 0; i < x.size(); i += 2) {
      sum += log_bell(x[i], 0, 1) + log_bell(x[i + 1], x[i] * x[i] - 5, 0.05);
    }
    return sum;
  };
  return {box(dimension, -20, 20, height), -static_cast<double>(dimension) * std::log(40)};
}

// The peak is in a corner of the prior.
inline Problem corner(std::size_t dimension) {
  const auto height = [](In x) {
    double sum = 0;
    for (const double coordinate : x) {
      sum -= coordinate;
    }
    return sum;
  };
  return {box(dimension, 0, 100, height), -static_cast<double>(dimension) * std::log(100)};
}

// The log likelihood is `inside` on a share of the prior, and `outside` elsewhere.
inline Problem step(double share, double inside, double outside) {
  return {box(2, 0, 1, [=](In x) { return x[0] < share ? inside : outside; }),
          log_add(inside + std::log(share), outside + std::log1p(-share))};
}

}  // namespace reckon::boxes
