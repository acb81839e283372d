#include "runtime/comparison/loo.h"

#include <array>

#include "tests/runtime/hand_model.h"

namespace reckon::testing {
namespace {

// The expected values are from R's loo, by loo_expected.R.
TEST(Loo, EqualsTheLooPackage) {
  Result result{.chains = std::vector<Chain>(2, {.draws = {.width = 1}})};
  double state = 12345;
  double draw = 0;
  for (std::size_t i = 0; i < 2000; ++i) {
    state = std::fmod(state * 16807, 2147483647);
    draw = 0.6 * draw + 0.4 * std::log(state / (2147483647 - state));
    result.chains[i / 1000].draws.add_row()[0] = draw;
  }
  Model model{.value_count = 1, .observation_count = 4};
  model.pointwise = [](In values, Out log_likelihoods) {
    std::ranges::transform(std::array{-0.5, 0.1, 1.0, 4.0}, log_likelihoods.begin(),
                           [&](double y) { return -0.25 * std::pow(y - values[0], 2); });
  };
  model.observation_name = [](std::size_t i) { return "y[" + std::to_string(i + 1) + "]"; };
  Workers workers(2);
  add_loo(model, workers, result);

  EXPECT_NEAR(result.loo->elpd.value, -9.30006297881, 1e-9);
  EXPECT_NEAR(result.loo->elpd.error, 7.17678715029, 1e-9);
  EXPECT_NEAR(result.loo->effective_parameters, 5.57601568752, 1e-9);
  const std::array shapes = {0.861090127723, 0.729062571740, 0.763829321236, 1.315773798887};
  for (std::size_t i = 0; i < shapes.size(); ++i) {
    EXPECT_NEAR(result.loo->pareto_k[i], shapes[i], 1e-9);
  }
  EXPECT_TRUE(has_warning(result, "pareto_k", "y[4] (k = 1.32), y[1]"));
}

}  // namespace
}  // namespace reckon::testing
