#include <limits>

#include "runtime/diagnostics/moments.h"
#include "tests/runtime/hand_model.h"

namespace reckon::testing {
namespace {

void expect_evidence(const Result& result, double truth) {
  ASSERT_TRUE(result.log_evidence);
  EXPECT_LT(result.log_evidence->error, 0.1);
  EXPECT_NEAR(result.log_evidence->value, truth, 4 * result.log_evidence->error);
}

void expect_mass_above_zero(const Result& result, double mass) {
  std::vector<double> above = result.element(0);
  std::ranges::transform(above, above.begin(), [](double x) { return x > 0; });
  const Summary summary = summarize(result, above);
  EXPECT_LT(summary.mcse, 0.03);
  EXPECT_NEAR(summary.mean, mass, 4 * summary.mcse);
}

TEST(Tempering, WeighsModesAndEvensOutTheLadder) {
  const Result result = run_block(hand_model(2, 5, two_modes(0.3)), {.method = "tempering"});
  expect_evidence(result, 2 * log_normal(4, 0, std::hypot(5, 0.3)));
  expect_mass_above_zero(result, 0.3);
  const auto [least, most] = std::ranges::minmax(result.ladder->swap_rates);
  EXPECT_GT(least, 0.4);
  EXPECT_LT(most - least, 0.15);
  EXPECT_TRUE(result.warnings.empty());
}

TEST(Tempering, ErrorsAreHonestUnderAVaguePrior) {
  const Model model = hand_model(1, 1e4, normal_target({0}, {1}));
  RunningMoments scores;
  for (std::uint64_t seed = 1; seed <= 40; ++seed) {
    const Estimate evidence =
        *run_block(model, {.method = "tempering", .seed = seed, .warmup = 100, .draws = 250}).log_evidence;
    scores.add((evidence.value - log_normal(0, 0, std::hypot(1e4, 1))) / evidence.error);
  }
  EXPECT_NEAR(scores.mean, 0, 0.5);
  EXPECT_NEAR(std::sqrt(scores.variance()), 1, 0.35);
}

TEST(Tempering, CountsThePriorWhereTheLikelihoodIsZero) {
  const Model model = hand_model(1, 1, [](In x, Out gradient) {
    gradient[0] = 0;
    return x[0] > 1 ? 0 : -std::numeric_limits<double>::infinity();
  });
  expect_evidence(run_block(model, {.method = "tempering"}), std::log(std::erfc(1 / std::sqrt(2)) / 2));
}

TEST(Tempering, AnImproperPriorGivesThePosteriorAndNoEvidence) {
  const Model model = hand_model(1, std::numeric_limits<double>::infinity(), two_modes(0.3));
  const Result result = run_block(model, {.method = "tempering"});
  expect_mass_above_zero(result, 0.3);
  EXPECT_FALSE(result.log_evidence);
  EXPECT_TRUE(has_warning(result, "improper_prior"));
}

TEST(Tempering, SharingOutRungsOrLaddersGivesTheSameDraws) {
  const Model model = hand_model(1, 5, two_modes(0.5));
  RunOptions options{.method = "tempering", .chains = 2, .threads = 1, .warmup = 50, .draws = 20};
  const Result serial = run_block(model, options);
  options.threads = 3;
  EXPECT_EQ(serial.element(0), run_block(model, options).element(0));
  EXPECT_TRUE(has_warning(serial, "few_round_trips"));
}

}  // namespace
}  // namespace reckon::testing
