#include "driver/checking/calibration.h"

#include <gtest/gtest.h>

#include "runtime/run.h"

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

}  // namespace
}  // namespace reckon
