#include "runtime/diagnostics/pareto.h"

#include <gtest/gtest.h>

#include <cmath>

#include "runtime/support/log_sums.h"

namespace reckon {
namespace {

// The references are from psis(log_weights, r_eff = 0.8) of R's loo 2.5.1.
TEST(Pareto, SmoothsAsLooDoes) {
  struct Case {
    double shape;
    double k;
    double largest_log_weight;
    double mean_index;
  };
  for (const Case& expected : {Case{0.2, 0.270047233243742, -5.42960262021691, 501.475950124039},
                               Case{0.9, 0.835722021017152, -2.01163415529568, 566.63295731999}}) {
    std::vector<double> weights;
    for (int i = 1; i <= 1000; ++i) {
      weights.push_back(-expected.shape * std::log((i * 377 % 1000 + 0.5) / 1000) + 0.3 * std::sin(i));
    }
    EXPECT_NEAR(pareto_smooth(weights, 0.8), expected.k, 1e-10);
    normalize_log_weights(weights);
    EXPECT_NEAR(std::log(std::ranges::max(weights)), expected.largest_log_weight, 1e-10);
    double mean_index = 0;
    for (int i = 1; i <= 1000; ++i) {
      mean_index += i * weights[i - 1];
    }
    EXPECT_NEAR(mean_index, expected.mean_index, 1e-8);
  }
}

TEST(Pareto, LeavesEqualWeightsAlone) {
  std::vector<double> weights(100, -3);
  EXPECT_TRUE(std::isinf(pareto_smooth(weights)));
  EXPECT_EQ(weights, std::vector<double>(100, -3));
}

}  // namespace
}  // namespace reckon
