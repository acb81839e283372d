#include <gmock/gmock.h>

#include <filesystem>

#include "runtime/diagnostics/moments.h"
#include "runtime/io/saved_run.h"
#include "runtime/nested/ellipsoids.h"
#include "runtime/nested/insertion.h"
#include "runtime/run.h"
#include "runtime/support/streams.h"
#include "tests/runtime/nested/box_models.h"

namespace reckon {
namespace {

using boxes::Problem;
using testing::HasSubstr;
using testing::ThrowsMessage;

Result nest(const Model& model, RunOptions options = {}, const Monitor& monitor = {},
            const Storage& storage = {}) {
  options.method = "nested";
  return run(model, {}, options, monitor, storage);
}

TEST(Nested, FindsKnownEvidencesAndModes) {
  struct Case {
    const char* name;
    Problem problem;
    std::size_t modes;
    double largest_error;
  };
  const Case cases[] = {
      {"eggbox", boxes::eggbox(), 18, 0.15},
      {"rings", boxes::shells(2), 2, 0.1},
      {"shells", boxes::shells(10), 2, 0.2},
      {"unequal modes", boxes::unequal_modes(4), 2, 0.2},
      {"bananas", boxes::bananas(4), 1, 0.2},
      {"corner", boxes::corner(6), 1, 0.25},
      {"plateau", boxes::step(0.1, std::log(10), 0), 1, 0.06},
      {"a peak that the first points miss", boxes::step(5e-4, 20, 0), 1, 0.4},
      {"half forbidden", boxes::step(0.5, 0, log_zero), 1, 0.04},
      {"nearly all forbidden", boxes::step(2e-4, 0, log_zero), 1, 0.06},
      {"far below zero",
       {boxes::box(1, -10, 10, [](In x) { return boxes::log_bell(x, 0, 1) - 1e9; }), -1e9 - std::log(20)},
       1,
       0.1},
  };
  for (const auto& [name, problem, modes, largest_error] : cases) {
    SCOPED_TRACE(name);
    const Result result = nest(problem.model);
    EXPECT_NEAR(result.log_evidence->value, problem.log_evidence, 3.5 * result.log_evidence->error);
    EXPECT_LT(result.log_evidence->error, largest_error);
    EXPECT_EQ(result.modes.size(), modes);
    EXPECT_TRUE(result.warnings.empty());
  }
}

TEST(Nested, QuotesErrorsThatMatchItsScatter) {
  const Model model = boxes::box(2, -10, 10, [](In x) { return boxes::log_bell(x, 1, 0.5); });
  RunningMoments evidence;
  RunningMoments mean;
  for (std::uint64_t seed = 1; seed <= 100; ++seed) {
    const Result result = nest(model, {.seed = seed, .threads = 1, .live = 100});
    evidence.add((result.log_evidence->value + std::log(400)) / result.log_evidence->error);
    mean.add((result.summaries[0].mean - 1) / result.summaries[0].mcse);
  }
  for (const RunningMoments& scores : {evidence, mean}) {
    EXPECT_NEAR(scores.mean, 0, 0.3);
    EXPECT_NEAR(std::sqrt(scores.variance()), 1, 0.25);
  }
}

TEST(Nested, GivesEachModeItsMassAndMean) {
  const Result result = nest(boxes::unequal_modes(2).model);
  ASSERT_EQ(result.modes.size(), 2);
  EXPECT_NEAR(result.modes[0].mass, 0.7, 0.07);
  EXPECT_NEAR(result.modes[0].mean[0], -5, 0.1);
  EXPECT_NEAR(result.modes[1].mean[1], 5, 0.1);
  EXPECT_NEAR(log_add(result.modes[0].log_evidence, result.modes[1].log_evidence), result.log_evidence->value,
              1e-6);
}

TEST(Nested, StopsOnAConstantLikelihoodWithTheExactAnswer) {
  const Result result = nest(boxes::box(3, 0, 1, [](In /*x*/) { return -2; }));
  EXPECT_NEAR(result.log_evidence->value, -2, 1e-9);
  EXPECT_LT(result.log_evidence->error, 1e-9);
}

TEST(Nested, GivesTheSameDrawsOnAnyThreadsAndAfterAnInterruption) {
  const Model model = boxes::bananas(6).model;
  const Result whole = nest(model, {.threads = 1, .live = 100});
  ASSERT_GT(whole.figures[1].value, 0) << "it should need slice sampling too";

  std::atomic<bool> stop = false;
  std::atomic<std::uint64_t> calls = 0;
  Model watched = model;
  watched.density = [&](In x) {
    stop = ++calls > whole.counts.density / 2;
    return model.density(x);
  };
  const std::filesystem::path folder = testing::TempDir() + "nested_resume";
  std::filesystem::remove_all(folder);
  const RunOptions options = {.threads = 3, .live = 100};
  EXPECT_FALSE(nest(watched, options, Monitor({}, &stop), {.folder = folder}).log_evidence);
  const Result resumed = nest(model, options, {}, {.folder = folder, .resume = true});
  EXPECT_EQ(resumed.chains[0].draws.cells, whole.chains[0].draws.cells);
  EXPECT_EQ(resumed.log_evidence->error, whole.log_evidence->error);
  std::filesystem::remove_all(folder);
}

TEST(Nested, SavesTheVolumeOfAForbiddenRegion) {
  const std::filesystem::path folder = testing::TempDir() + "nested_forbidden";
  for (const double share : {0.5, 1e-3}) {
    std::filesystem::remove_all(folder);
    const Result result = nest(boxes::box(1, 0, 1, [=](In x) { return x[0] < share ? x[0] : log_zero; }), {},
                               {}, {.folder = folder});
    EXPECT_NEAR(load_run(folder).trace->log_volume.back(), result.trace->log_volume.back(), 0.002);
  }
  std::filesystem::remove_all(folder);
}

TEST(Nested, RefusesWhatHasNoAnswer) {
  const auto refusal = [](const Model& model, const char* text) {
    EXPECT_THAT([&] { nest(model); }, ThrowsMessage<RunError>(HasSubstr(text)));
  };
  refusal(boxes::box(1, 0, 1, [](In /*x*/) { return -1e300; }), "the likelihood is zero at all");
  refusal(boxes::box(1, 0, 1, [](In x) { return -2 * std::log1p(-x[0]); }), "no upper bound");
  Model improper = boxes::eggbox().model;
  improper.improper = {"x"};
  refusal(improper, "the prior of x is improper");
}

TEST(Nested, CountsAndExplainsNaN) {
  const Result result = nest(boxes::box(1, -1, 1, [](In x) { return std::log(x[0]); }));
  EXPECT_NEAR(result.log_evidence->value, std::log(0.25), 3.5 * result.log_evidence->error);
  ASSERT_EQ(result.warnings.size(), 1);
  EXPECT_THAT(result.warnings[0].message, HasSubstr("explained"));
}

TEST(Nested, InsertionTestSeesABiasInOneStretch) {
  Random random = stream(1, "ranks");
  std::vector<double> ranks(20'000);
  std::ranges::generate(ranks, [&] { return random.uniform(); });
  EXPECT_GT(nested::insertion_p_value(ranks, 1000), 0.01);
  for (double& rank : Out(ranks).subspan(5000, 1000)) {
    rank = 0.12 + 0.88 * rank;
  }
  EXPECT_LT(nested::insertion_p_value(ranks, 1000), 1e-6);
}

TEST(Nested, EllipsoidsHoldFreshPointsOfAThinRing) {
  Random random = stream(1, "ring");
  Table points{.width = 2};
  nested::Rows first;
  for (std::uint32_t row = 0; row < 10'500; ++row) {
    const double angle = 2 * std::numbers::pi * random.uniform();
    const double radius = 0.3 + 0.005 * random.uniform();
    points.cells.insert(points.cells.end(), {0.5 + radius * std::cos(angle), 0.5 + radius * std::sin(angle)});
    first.insert(first.end(), row < 500 ? 1 : 0, row);
  }
  const double log_area = std::log(2 * std::numbers::pi * 0.3025 * 0.005);
  const auto ellipsoids = nested::enclose(points, first, {.log_volume = log_area});
  EXPECT_LT(nested::total_log_volume(ellipsoids), log_area + std::log(5));
  int missed = 0;
  for (std::size_t row = 500; row < points.rows(); ++row) {
    missed += nested::nearest(ellipsoids, points.row(row)).reach(points.row(row)) > 1 ? 1 : 0;
  }
  EXPECT_LT(missed, 200);
}

}  // namespace
}  // namespace reckon
