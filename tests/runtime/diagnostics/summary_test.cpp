#include "runtime/diagnostics/summary.h"

#include <gtest/gtest.h>

#include <array>
#include <cmath>

#include "runtime/diagnostics/convergence.h"
#include "tests/runtime/hand_model.h"

namespace reckon::testing {
namespace {

enum class Shape { plain, heavy, whole, binary };

struct SeriesCase {
  std::size_t length;
  std::size_t chains;
  double memory;
  double shift;
  Shape shape;
  std::array<double, 7> expected;  // mean, sd, lower, mcse, bulk ESS, tail ESS, R-hat
};

// From R's posterior, by summary_expected.R.
constexpr std::array<SeriesCase, 8> series_cases = {{
    {1000,
     4,
     0.5,
     0,
     Shape::plain,
     {0.00923058785398, 0.332453231223, -0.60082819545, 0.00914169306805, 1318.06601463, 2296.00114373,
      1.00110958245}},
    {1001,
     3,
     -0.6,
     0,
     Shape::plain,
     {0.00121547462718, 0.365562111603, -0.692395708783, 0.00357923844892, 10431.3637642, 2550.05156679,
      1.00160775258}},
    {6000,
     4,
     0.999,
     0,
     Shape::plain,
     {0.472621416969, 5.09457603319, -9.24231752798, 1.33647301483, 14.3965601991, 19.4160428974,
      1.24098813248}},
    {400,
     4,
     0.3,
     0.5,
     Shape::plain,
     {0.750086683557, 0.640292878775, -0.424015747723, 0.281797512184, 5.46716903082, 33.2378827096,
      2.04257236565}},
    {500,
     1,
     0.8,
     0,
     Shape::heavy,
     {107741747.637, 1589668168.48, 1.70456885422e-09, 72557825.0162, 51.6047969712, 172.271409779,
      1.00129606311}},
    {500,
     4,
     0.7,
     0,
     Shape::whole,
     {-0.4925, 1.24125505318, -3, 0.0668139029873, 347.400597449, 620.131916608, 1.01604220949}},
    {500,
     4,
     0.7,
     0,
     Shape::binary,
     {0.3285, 0.469785162654, 0, 0.0221262374727, 450.799529438, undefined, 1.01008593408}},
    {15,
     2,
     0.2,
     0,
     Shape::plain,
     {-0.0313703151918, 0.35521528456, -0.561176854749, 0.0806805058281, 17.7316519852, 16.6639676113,
      1.10186644516}},
}};

Result series_result(const SeriesCase& recipe, double scale = 1) {
  Result result{.variables = {{.name = "x"}}};
  double state = 12345;
  for (std::size_t chain = 0; chain < recipe.chains; ++chain) {
    Table draws{.width = 1};
    double previous = 0;
    for (std::size_t i = 0; i < recipe.length; ++i) {
      state = std::fmod(state * 16807, 2147483647);
      previous = recipe.memory * previous + state / 2147483647 - 0.5;
      const double x = previous + recipe.shift * static_cast<double>(chain);
      const std::array shaped = {x, std::exp(20 * x), std::floor(3 * x), x > 0.2 ? 1.0 : 0.0};
      draws.add_row()[0] = scale * shaped[static_cast<std::size_t>(recipe.shape)];
    }
    result.chains.push_back({draws});
  }
  return result;
}

Summary summarized(Result& result) {
  Workers workers(1);
  summarize(result, workers);
  return result.summaries[0];
}

Result independent_draws(const std::vector<double>& draws, const std::vector<double>& weights = {}) {
  return {.variables = {{.name = "x"}}, .chains = {{{1, draws}}}, .independent = true, .weights = weights};
}

TEST(Summary, EqualsPosteriorAtAnyScale) {
  for (const SeriesCase& recipe : series_cases) {
    for (const double scale : {1.0, 0x1p-100, 0x1p-700, 0x1p700}) {
      Result result = series_result(recipe, scale);
      const Summary got = summarized(result);
      const std::array actual = {got.mean / scale, got.sd / scale, got.lower / scale, got.mcse / scale,
                                 got.ess_bulk,     got.ess_tail,   got.rhat};
      for (std::size_t i = 0; i < actual.size(); ++i) {
        const double expected = recipe.expected[i];
        EXPECT_TRUE(std::isnan(expected) ? std::isnan(actual[i])
                                         : std::abs(actual[i] - expected) <= 1e-9 * std::abs(expected))
            << "case " << &recipe - series_cases.data() << ", statistic " << i << ": " << actual[i] << " for "
            << expected;
      }
    }
  }
}

TEST(Summary, AConstantHasNoDiagnostics) {
  Result result = series_result(series_cases[0], 0);
  const Summary summary = summarized(result);
  EXPECT_EQ(summary.sd, 0);
  EXPECT_TRUE(std::isnan(summary.rhat) && std::isnan(summary.ess_bulk) && std::isnan(summary.ess_tail));
  EXPECT_TRUE(assess_convergence(result).frozen);
  result.variables[0].is_output = true;
  EXPECT_LE(assess_convergence(result).shortfall(400), 1);
}

TEST(Summary, IsConditionalOnPresence) {
  Result result = independent_draws({1, undefined, 3, undefined, 5});
  const Summary summary = summarized(result);
  EXPECT_DOUBLE_EQ(summary.presence, 0.6);
  EXPECT_DOUBLE_EQ(summary.mean, 3);
  EXPECT_DOUBLE_EQ(summary.sd, 2);
}

TEST(Summary, WeightsReachEveryStatistic) {
  std::vector<double> grid;
  std::vector<double> weights;
  for (int i = 0; i < 30000; ++i) {
    grid.push_back((i + 0.5) / 1000);
    weights.push_back(1e-200 * std::exp(-grid.back()));
  }
  Result result = independent_draws(grid, weights);
  const Summary exponential = summarized(result);
  EXPECT_NEAR(exponential.mean, 1, 1e-6);
  EXPECT_NEAR(exponential.sd, 1, 1e-3);
  EXPECT_NEAR(exponential.median, std::log(2), 1e-3);
  EXPECT_NEAR(exponential.upper, -std::log(0.025), 1e-3);
  EXPECT_NEAR(exponential.hpd_lower, 0, 1e-3);
  EXPECT_NEAR(exponential.hpd_upper, -std::log(0.05), 1e-3);
  EXPECT_NEAR(exponential.ess_bulk, 2000, 1);
}

TEST(Summary, HighestDensityIntervalIsTheNarrowest) {
  std::vector<double> quantiles(10000);
  for (std::size_t i = 0; i < quantiles.size(); ++i) {
    quantiles[i] = -std::log((static_cast<double>(i) + 0.5) / 10000);
  }
  Result result = independent_draws(quantiles);
  EXPECT_NEAR(summarized(result).hpd_lower, 0, 1e-3);
  EXPECT_NEAR(summarized(result).hpd_upper, -std::log(0.05), 2e-3);
}

TEST(Convergence, FindsOneFrozenChainAmongGoodOnes) {
  Result result = series_result(series_cases[0]);
  std::ranges::fill(result.chains[2].draws.cells, 0.2);
  summarized(result);
  warn_of_convergence(result, 0);
  EXPECT_TRUE(has_warning(result, "stuck_chain", "chain 3"));
}

}  // namespace
}  // namespace reckon::testing
