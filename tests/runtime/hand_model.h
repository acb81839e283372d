// Models filled in by hand, whose parameters are one unconstrained vector x.
#pragma once

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "runtime/diagnostics/summary.h"
#include "runtime/run.h"
#include "runtime/support/streams.h"

namespace reckon::testing {

// A log density, which also writes its gradient.
using Differentiable = std::function<double(In x, Out gradient)>;

inline double log_normal(double x, double mean, double sd) {
  return -0.5 * std::pow((x - mean) / sd, 2) - std::log(sd * std::sqrt(2 * std::numbers::pi));
}

// Independent normal priors of mean 0, or flat ones if the sd is infinite.
inline Model hand_model(std::size_t dimension, double prior_sd, const Differentiable& likelihood) {
  const bool flat = std::isinf(prior_sd);
  const auto gradient = [=](In x, In /*values*/, Weights weights, Out slopes) {
    LogDensity density{.likelihood = likelihood(x, slopes)};
    for (std::size_t i = 0; i < dimension; ++i) {
      density.prior += flat ? 0 : log_normal(x[i], 0, prior_sd);
      slopes[i] = weights.likelihood * slopes[i] - x[i] / (prior_sd * prior_sd);
    }
    return density;
  };
  const auto density = [=](In x, In values) {
    thread_local std::vector<double> unused;
    unused.resize(dimension);
    return gradient(x, values, {}, unused);
  };
  const auto copy = [](In from, Out to) { std::ranges::copy(from, to.begin()); };
  Model model{
      .variables = {{.name = "x", .shape = {static_cast<std::int64_t>(dimension)}, .size = dimension}},
      .value_count = dimension,
      .draw_size = dimension,
      .improper = std::vector<std::string>(flat ? 1 : 0, "x"),
      .observations = "by hand"};
  model.density = [=](In values) { return density(values, values); };
  model.continuous = {dimension, false, density, gradient, copy, copy};
  model.draw_prior = [=](Random& random, Out values) {
    std::ranges::generate(values, [&] { return (flat ? 1 : prior_sd) * standard_normal(random); });
  };
  model.require_prior_draws = [] {};
  model.record = [=](In values, Random& /*random*/, Out draw) { copy(values, draw); };
  model.explain = [](auto /*points*/) { return std::string("the hand-made term is not finite"); };
  return model;
}

// Independent normals with these means and sds.
inline Differentiable normal_target(const std::vector<double>& means, const std::vector<double>& sds) {
  return [=](In x, Out gradient) {
    double sum = 0;
    for (std::size_t i = 0; i < x.size(); ++i) {
      sum += log_normal(x[i], means[i], sds[i]);
      gradient[i] = (means[i] - x[i]) / (sds[i] * sds[i]);
    }
    return sum;
  };
}

// Two round modes of sd 0.3, at -4 and at 4 in every coordinate, the second with the given mass.
inline Differentiable two_modes(double mass) {
  return [=](In x, Out gradient) {
    double low = std::log(1 - mass);
    double high = std::log(mass);
    for (const double coordinate : x) {
      low += log_normal(coordinate, -4, 0.3);
      high += log_normal(coordinate, 4, 0.3);
    }
    const double sum = std::max(low, high) + std::log1p(std::exp(-std::abs(low - high)));
    for (std::size_t i = 0; i < x.size(); ++i) {
      gradient[i] = (8 * std::exp(high - sum) - 4 - x[i]) / 0.09;
    }
    return sum;
  };
}

inline Plan block_plan(const Model& model, BlockStep::Sampler sampler) {
  return {{BlockStep{sampler, model.continuous}},
          {{"x", sampler == BlockStep::Sampler::mh ? "mh" : "nuts", "by hand"}}};
}

// By Metropolis if that is the method, else by NUTS.
inline Result run_block(const Model& model, const RunOptions& options, const Monitor& monitor = {},
                        const Storage& storage = {}) {
  const auto sampler = options.method == "mh" ? BlockStep::Sampler::mh : BlockStep::Sampler::nuts;
  return run(model, block_plan(model, sampler), options, monitor, storage);
}

inline bool has_warning(const Result& result, std::string_view code, std::string_view text = "") {
  return std::ranges::any_of(result.warnings, [&](const Warning& warning) {
    return warning.code == code && warning.message.find(text) != std::string::npos;
  });
}

// The first two moments, each within four and a half of its own standard errors.
inline void expect_moments(const Result& result, std::size_t element, double mean, double sd) {
  const Summary& summary = result.summaries[element];
  EXPECT_LT(summary.mcse, 0.1 * sd) << summary.name;
  EXPECT_NEAR(summary.mean, mean, 4.5 * summary.mcse) << summary.name;
  std::vector<double> squares = result.element(element);
  std::ranges::transform(squares, squares.begin(), [&](double x) { return std::pow((x - mean) / sd, 2); });
  const Summary variance = summarize(result, squares);
  EXPECT_NEAR(variance.mean, 1, 4.5 * variance.mcse) << summary.name;
}

}  // namespace reckon::testing
