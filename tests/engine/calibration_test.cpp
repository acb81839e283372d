#include "engine/checking/calibration.h"

#include <gtest/gtest.h>

#include "runtime/run.h"

#include <cmath>
#include "runtime/support/streams.h"
namespace reckon {
namespace {

// Metropolis on a density that `spoil` may change.
Calibration calibrate_with(void (*spoil)(LogDensity&)) {
  const Problem problem{std::make_shared<Source>(Source{"counts.model", R"(
    data y: int[3] = [0, 0, 0]
    param rate ~ gamma(2, 1)
    y ~ poisson(rate)
  )"})};
  const auto fitter = [&](const CompiledProblem& compiled, const RunOptions& options) {
    Plan plan = compiled.plan(options.method);
    Block& block = std::get<BlockStep>(plan.steps.front()).block;
    block.density = [spoil, right = block.density](In position, In values) {
      LogDensity density = right(position, values);
      spoil(density);
      return density;
    };
    return run(compiled.model(), plan, options);
  };
  return calibrate(problem, {.method = "mh", .chains = 1, .thin = 5, .draws = 250}, 300, fitter);
}

TEST(Calibration, PassesARightKernel) {
  const Calibration calibration = calibrate_with([](LogDensity&) {});
  EXPECT_EQ(calibration.fits, 300);
  EXPECT_GT(calibration.p_value(), calibration_level);
}

TEST(Calibration, CatchesAForgottenJacobian) {
  const Calibration calibration = calibrate_with([](LogDensity& density) { density.jacobian = 0; });
  EXPECT_LT(calibration.p_value(), 1e-4);
  EXPECT_EQ(calibration.quantities.front().test.fault, "too low");
}

// The parameter's own ranks are uniform under its prior, so only the likelihood's can tell.
TEST(Calibration, CatchesAKernelThatIgnoresTheData) {
  const Calibration calibration = calibrate_with([](LogDensity& density) { density.likelihood = 0; });
  EXPECT_GT(calibration.quantities.front().test.p_value, calibration_level);
  EXPECT_LT(calibration.p_value(), 1e-4);
}

// The truth is a rounded standard normal, so that there are ties; the draws are shifted and scaled.
Uniformity test_ranks(double shift, double scale, Random& random) {
  std::vector<double> ranks(300);
  std::vector<double> draws(15);
  for (double& rank : ranks) {
    for (double& draw : draws) {
      draw = std::round(2 * (shift + scale * standard_normal(random)));
    }
    rank = fractional_rank(std::round(2 * standard_normal(random)), draws, random);
  }
  return test_uniformity(ranks);
}

TEST(Uniformity, RejectsARightMethodAtItsLevel) {
  Random random = stream(1, "level");
  int rejections = 0;
  for (int trial = 0; trial < 1000; ++trial) {
    rejections += test_ranks(0, 1, random).p_value < 0.1 ? 1 : 0;
  }
  EXPECT_NEAR(rejections, 100, 4 * std::sqrt(1000 * 0.1 * 0.9));
}

TEST(Uniformity, NamesTheFault) {
  Random random = stream(1, "power");
  const std::tuple<double, double, std::string_view> cases[] = {
      {0.5, 1, "too high"}, {-0.5, 1, "too low"}, {0, 0.6, "too narrow"}, {0, 1.7, "too wide"}};
  for (const auto& [shift, scale, fault] : cases) {
    const Uniformity test = test_ranks(shift, scale, random);
    EXPECT_LT(test.p_value, 1e-4);
    EXPECT_EQ(test.fault, fault);
  }
}

}  // namespace
}  // namespace reckon
