#include <gtest/gtest.h>

#include <numeric>

#include "tests/runtime/hand_model.h"

namespace reckon::testing {
namespace {

// K is uniform on 0..3, source[k] ~ normal(k / 2, 1), and their sum is observed to be 1 with the given
// precision.
Result run_sources(double precision) {
  Model model{.variables = {{.name = "K", .discrete = true},
                            {.name = "source", .shape = {3}, .offset = 1, .size = 3}},
              .value_count = 4,
              .draw_size = 4};
  model.density = [=](In x) {
    return LogDensity{log_normal(x[1], 0.5, 1) + log_normal(x[2], 1, 1) + log_normal(x[3], 1.5, 1),
                      -precision * std::pow(std::accumulate(&x[1], &x[1] + std::lround(x[0]), -1.0), 2) / 2};
  };
  model.draw_prior = [](Random& /*random*/, Out values) { std::ranges::fill(values, 1); };
  model.record = [](In values, Random& /*random*/, Out draw) {
    std::ranges::fill(draw, undefined);
    std::copy_n(values.begin(), 1 + std::lround(values[0]), draw.begin());
  };
  ElementStep sources{.offset = 1, .size = 3, .lower = -50, .upper = 50, .groups = {{0}, {1}, {2}}};
  sources.conditionals = [&](In values, In /*statistics*/, double /*beta*/, Out log_densities) {
    std::ranges::fill(log_densities, model.density(values).prior + model.density(values).likelihood);
  };
  return run(model, {{sources}, {{"K", "jump"}}}, {.method = "jump", .draws = 5000});
}

TEST(ReversibleJump, FindsTheProbabilityOfEachSizeWithAndWithoutData) {
  for (const double precision : {0.0, 2.0}) {
    const Result result = run_sources(precision);
    std::vector<double> odds;
    for (const double size : {0, 1, 2, 3}) {
      odds.push_back(precision == 0
                         ? 1
                         : std::exp(log_normal(1, size * (size + 1) / 4, std::sqrt(size + 1 / precision))));
    }
    ASSERT_EQ(result.figures.size(), 4U);
    for (std::size_t size = 0; size < odds.size(); ++size) {
      std::vector<double> has_size = result.element(0);
      std::ranges::transform(has_size, has_size.begin(),
                             [&](double k) { return k == static_cast<double>(size); });
      const double expected = odds[size] / std::accumulate(odds.begin(), odds.end(), 0.0);
      EXPECT_NEAR(result.figures[size].value, expected, 4 * summarize(result, has_size).mcse) << size;
    }
    EXPECT_NEAR(result.summaries[3].presence, result.figures[3].value, 1e-12);
  }
}

}  // namespace
}  // namespace reckon::testing
