// Geweke (2004): a chain that alternates an update with fresh data has the prior as its marginal, if the
// update is right.
#include <gtest/gtest.h>

#include <array>
#include <limits>

#include "runtime/diagnostics/mixing.h"
#include "runtime/diagnostics/moments.h"
#include "runtime/mcmc/sweep.h"
#include "tests/runtime/hand_model.h"

namespace reckon::testing {
namespace {

// The values are three unknowns, then an observation of each. The likelihood is tempered throughout.
constexpr std::size_t unknowns = 3;
constexpr double geweke_beta = 0.5;
constexpr double unbounded = std::numeric_limits<double>::infinity();

struct GewekeCase {
  std::string name;
  std::function<void(Random&, Out)> draw_unknowns;
  Step step;
  std::string proposal;
  std::function<LogDensity(In values)> density;  // For the joint moves of discrete unknowns.
};

double observed(In values, std::size_t i, double x) {
  return -0.5 * std::pow(values[unknowns + i] - x, 2);
}

// x1 and x2 are x0 plus a little noise.
constexpr double link_precision = 9;

void draw_linked(Random& random, Out values) {
  values[0] = standard_normal(random);
  values[1] = values[0] + standard_normal(random) / std::sqrt(link_precision);
  values[2] = values[0] + standard_normal(random) / std::sqrt(link_precision);
}

Block linked_block(double prior_power = 1) {
  const auto gradient = [=](In x, In values, Weights weights, Out slopes) {
    LogDensity density{.prior = -x[0] * x[0] / 2};
    slopes[0] = -x[0];
    for (std::size_t i = 1; i < unknowns; ++i) {
      density.prior -= link_precision * std::pow(x[i] - x[0], 2) / 2;
      slopes[i] = link_precision * (x[0] - x[i]);
      slopes[0] -= slopes[i];
    }
    for (std::size_t i = 0; i < unknowns; ++i) {
      density.likelihood += observed(values, i, x[i]);
      slopes[i] += weights.likelihood * (values[unknowns + i] - x[i]);
    }
    density.prior *= prior_power;
    return density;
  };
  const auto density = [=](In x, In values) {
    std::array<double, unknowns> unused{};
    return gradient(x, values, {}, unused);
  };
  const auto copy = [](In from, Out to) { std::copy_n(from.begin(), unknowns, to.begin()); };
  return {unknowns, true, density, gradient, copy, copy};
}

GaussianStep linked_gaussian() {
  return {{0, 1, 2}, {0, 1, 2, 1, 2}, {0, 1, 2, 0, 0}, [](In values, double beta, Out entries, Out shift) {
            const double link = link_precision;
            std::ranges::copy(std::array{1 + 2 * link + beta, link + beta, link + beta, -link, -link},
                              entries.begin());
            std::ranges::transform(values.subspan(unknowns), shift.begin(),
                                   [&](double y) { return beta * y; });
          }};
}

// Independent unknowns with the given prior.
GewekeCase element_case(const std::string& name, ElementStep::Sampler sampler, std::array<double, 2> bounds,
                        double (*log_prior)(double), double (*quantile)(double)) {
  ElementStep step{
      .sampler = sampler, .size = unknowns, .lower = bounds[0], .upper = bounds[1], .groups = {{0, 2}, {1}}};
  step.conditionals = [=](In values, In /*statistics*/, double beta, Out log_densities) {
    for (std::size_t i = 0; i < unknowns; ++i) {
      log_densities[i] = log_prior(values[i]) + beta * observed(values, i, values[i]);
    }
  };
  const auto draw = [=](Random& random, Out values) {
    std::generate_n(values.begin(), unknowns, [&] { return quantile(random.uniform()); });
  };
  const auto density = [=](In values) {
    LogDensity total;
    for (std::size_t i = 0; i < unknowns; ++i) {
      total.prior += log_prior(values[i]);
      total.likelihood += observed(values, i, values[i]);
    }
    return total;
  };
  return {name, draw, step, "", density};
}

std::vector<GewekeCase> geweke_cases() {
  using enum ElementStep::Sampler;
  const BlockStep mh{BlockStep::Sampler::mh, linked_block()};
  return {
      {"nuts", draw_linked, BlockStep{.block = linked_block()}},
      {"either", draw_linked,
       BlockStep{.block = linked_block(), .alternative = std::make_shared<Block>(linked_block())}},
      {"walk", draw_linked, mh, "walk"},
      {"single", draw_linked, mh, "single"},
      {"independent", draw_linked, mh, "independent"},
      {"gaussian", draw_linked, linked_gaussian()},
      element_case(
          "logistic", slice, {-unbounded, unbounded},
          [](double x) { return -2 * std::log(std::cosh(x / 2)); },
          [](double u) { return std::log(u / (1 - u)); }),
      element_case(
          "above", slice, {1, unbounded}, [](double x) { return -x; },
          [](double u) { return 1 - std::log(u); }),
      element_case(
          "below", slice, {-unbounded, 1}, [](double x) { return x; },
          [](double u) { return 1 + std::log(u); }),
      element_case(
          "between", slice, {0, 3}, [](double x) { return std::log(x); },
          [](double u) { return 3 * std::sqrt(u); }),
      element_case(
          "geometric", integer_slice, {0, unbounded}, [](double x) { return -x / 2; },
          [](double u) { return std::floor(-2 * std::log(u)); }),
      element_case(
          "enumerate", enumerate, {1, 3}, [](double x) { return std::log(2 * x - 1); },
          [](double u) { return std::ceil(3 * std::sqrt(u)); }),
  };
}

// Each must have the same mean in the chain as under the joint distribution.
std::array<double, 6> test_functions(In x) {
  return {x[0], x[1] * x[1], x[0] * x[2], std::pow(x[2] - x[0], 2), std::cos(x[1]), observed(x, 1, x[1])};
}

void draw_observations(Random& random, Out values) {
  for (std::size_t i = 0; i < unknowns; ++i) {
    values[unknowns + i] = values[i] + standard_normal(random) / std::sqrt(geweke_beta);
  }
}

double worst_z_score(const GewekeCase& test) {
  constexpr std::size_t length = 100000;
  const Model model{.value_count = 2 * unknowns, .density = test.density};
  const Plan plan{{test.step}};
  const SweepDesign design(model, plan, {.proposal = test.proposal});
  Sweep sweep(design, stream(1, test.name));
  ChainState& state = sweep.state;
  test.draw_unknowns(state.random, state.values);
  std::vector<double> fresh(model.value_count);
  std::array<std::vector<double>, 6> gaps;
  for (Schedule schedule{.beta = geweke_beta, .warmup = 2000}; gaps[0].size() < length;
       ++schedule.iteration) {
    draw_observations(state.random, state.values);
    sweep.move(schedule);
    test.draw_unknowns(state.random, fresh);
    draw_observations(state.random, fresh);
    const auto in_chain = test_functions(state.values);
    const auto in_joint = test_functions(fresh);
    for (std::size_t i = 0; i < gaps.size() && !schedule.tuning(); ++i) {
      gaps[i].push_back(in_chain[i] - in_joint[i]);
    }
  }
  double worst = 0;
  for (std::vector<double>& gap : gaps) {
    RunningMoments moments;
    std::ranges::for_each(gap, [&](double value) { moments.add(value); });
    const double ess = Mixing(gap, 1).ess();
    EXPECT_GT(ess, 500) << test.name;
    worst = std::max(worst, std::abs(moments.mean) / std::sqrt(moments.variance() / ess));
  }
  return worst;
}

TEST(Geweke, EveryKernelPasses) {
  for (const GewekeCase& test : geweke_cases()) {
    EXPECT_LT(worst_z_score(test), 4) << test.name;
  }
}

TEST(Geweke, AKernelThatTempersThePriorSlightlyFails) {
  EXPECT_GT(worst_z_score({"broken", draw_linked, BlockStep{.block = linked_block(0.9)}}), 8);
}

}  // namespace
}  // namespace reckon::testing
