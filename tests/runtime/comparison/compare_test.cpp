#include "runtime/comparison/compare.h"

#include <gmock/gmock.h>

#include <cmath>

#include "runtime/support/error.h"

namespace reckon {
namespace {

TEST(Compare, GivesFactorsProbabilitiesAndDifferences) {
  const std::vector<Result> runs = {
      {.log_evidence = Estimate{-1000, 0.3}, .loo = Loo{.elpd = {-6}, .pointwise = {-1, -2, -3}}},
      {.log_evidence = Estimate{-1000 + std::log(3), 0.4}},
      {.loo = Loo{.elpd = {-9}, .pointwise = {-1, -3, -5}}}};
  const std::vector<Standing> standings = compare_runs(runs, std::vector<std::string>(3));
  EXPECT_NEAR(standings[0].log_bayes_factor->value, -std::log(3), 1e-12);
  EXPECT_NEAR(standings[0].log_bayes_factor->error, 0.5, 1e-12);
  EXPECT_NEAR(standings[1].probability->value, 0.75, 1e-12);
  EXPECT_NEAR(standings[1].probability->error, 0.75 * 0.25 * 0.5, 1e-12);
  EXPECT_NEAR(standings[2].elpd_difference->value, -3, 1e-12);
  EXPECT_NEAR(standings[2].elpd_difference->error, std::sqrt(3), 1e-12);
  EXPECT_FALSE(standings[2].probability || standings[1].elpd_difference);
}

TEST(Compare, RefusesOtherObservationsAndRunsWithNothingToCompare) {
  const std::vector<std::string> names = {"first", "second"};
  const Result fitted{.observations = "a", .log_evidence = Estimate{}};
  const auto refusal = [](const char* text) {
    return ::testing::ThrowsMessage<RunError>(::testing::HasSubstr(text));
  };
  std::vector<Result> runs = {fitted, {.observations = "b", .log_evidence = Estimate{}}};
  const auto compare = [&] { compare_runs(runs, names); };
  EXPECT_THAT(compare, refusal("first and second were fitted to different observations"));
  runs[1] = {.observations = "a"};
  EXPECT_THAT(compare, refusal("second has no evidence"));
}

}  // namespace
}  // namespace reckon
