#include <gmock/gmock.h>

#include <limits>
#include <numeric>

#include "runtime/support/log_sums.h"
#include "tests/runtime/hand_model.h"

namespace reckon::testing {
namespace {

constexpr double flat = std::numeric_limits<double>::infinity();

// Unit variances, and the same correlation between every pair.
Model correlated_model(std::size_t dimension, double correlation) {
  return hand_model(dimension, flat, [=](In x, Out gradient) {
    const double pull = correlation / (1 + (static_cast<double>(dimension) - 1) * correlation);
    const double sum = std::accumulate(x.begin(), x.end(), 0.0);
    std::ranges::transform(x, gradient.begin(),
                           [&](double value) { return (pull * sum - value) / (1 - correlation); });
    return std::inner_product(x.begin(), x.end(), gradient.begin(), 0.0) / 2;
  });
}

double leapfrogs_per_draw(const Result& result) {
  return summarize(result, result.statistic("n_leapfrog__")).mean;
}

TEST(Chains, EverySamplerFindsAnyScaleAndOffset) {
  const std::vector<double> means = {3e9, 0, -1e-4};
  const std::vector<double> sds = {0.2, 1e6, 1e-7};
  const Model model = hand_model(3, flat, normal_target(means, sds));
  ElementStep slice{.size = 3, .lower = -flat, .upper = flat, .groups = {{0, 1, 2}}};
  slice.conditionals = [&](In x, In /*statistics*/, double /*beta*/, Out log_densities) {
    for (std::size_t i = 0; i < 3; ++i) {
      log_densities[i] = log_normal(x[i], means[i], sds[i]);
    }
  };
  for (const Result& result :
       {run_block(model, {.method = "nuts", .draws = 4000}), run_block(model, {.method = "mh"}),
        run_block(model, {.method = "mh", .proposal = "single"}),
        run_block(model, {.method = "mh", .proposal = "independent"}),
        run(model, {{slice}}, {.method = "gibbs"})}) {
    SCOPED_TRACE(result.method + " " + result.options.proposal);
    EXPECT_TRUE(result.warnings.empty()) << result.warnings[0].message;
    for (std::size_t i = 0; i < 3; ++i) {
      expect_moments(result, i, means[i], sds[i]);
    }
  }
}

TEST(Nuts, VarianceIsRightToATenthOfAPercent) {
  const Result result = run_block(correlated_model(16, 0), {.method = "nuts", .draws = 100000});
  std::vector<double> squares;
  for (const Chain& chain : result.chains) {
    for (std::size_t row = 0; row < chain.draws.rows(); ++row) {
      const In x = chain.draws.row(row);
      squares.push_back(std::inner_product(x.begin(), x.end(), x.begin(), 0.0) / 16);
    }
  }
  const Summary variance = summarize(result, squares);
  EXPECT_LT(variance.mcse, 1e-3);
  EXPECT_NEAR(variance.mean, 1, 3.5 * variance.mcse);
}

TEST(Nuts, CorrelationCostsLittleInFewOrManyDimensions) {
  for (const std::size_t dimension : {2, 20, 200}) {
    const Result result = run_block(correlated_model(dimension, 0.999), {.method = "nuts", .draws = 500});
    EXPECT_LT(leapfrogs_per_draw(result), 16) << dimension;
    expect_moments(result, 0, 0, 1);
  }
}

TEST(Metropolis, LearnsTheCovarianceAndThins) {
  const Result result = run_block(correlated_model(5, 0.999), {.method = "mh", .draws = 1000});
  EXPECT_GT(result.thin, 5U);
  EXPECT_LT(result.thin, 30U);
  EXPECT_GT(result.summaries[0].ess_bulk, 1500);
  expect_moments(result, 0, 0, 1);
}

TEST(Chains, DrawsDependOnTheSeedAndChainAlone) {
  const Model model = correlated_model(3, 0.5);
  const Result one = run_block(model, {.method = "nuts", .threads = 1, .draws = 50});
  EXPECT_EQ(one.element(0), run_block(model, {.method = "nuts", .threads = 3, .draws = 50}).element(0));
  EXPECT_NE(one.chains[1].draws.cells,
            run_block(model, {.method = "nuts", .seed = 2, .draws = 50}).chains[0].draws.cells);
}

TEST(Chains, DoubleUntilTheTarget) {
  const Result result = run_block(correlated_model(2, 0), {.method = "nuts", .ess = 15000});
  EXPECT_THAT(result.chains[0].draws.rows(), ::testing::AnyOf(8000U, 16000U));
  EXPECT_GE(result.summaries[0].ess_tail, 15000);
  EXPECT_TRUE(result.warnings.empty());
}

// Normals of unlike shapes that overlap, so that a wrong correction for the mode would bias the moments.
double unlike_normals(In x, Out gradient) {
  const double narrow = std::log(0.3) + log_normal(x[0], -1, 0.05) + log_normal(x[1], 0, 2);
  const double broad = std::log(0.7) + log_normal(x[0], 1, 1) + log_normal(x[1], 1, 0.3);
  const double sum = log_add(narrow, broad);
  const double share = std::exp(narrow - sum);
  gradient[0] = share * (-1 - x[0]) / 0.0025 + (1 - share) * (1 - x[0]);
  gradient[1] = share * -x[1] / 4 + (1 - share) * (1 - x[1]) / 0.09;
  return sum;
}

TEST(Chains, JumpsGiveEachModeItsMass) {
  const Model model = hand_model(2, flat, unlike_normals);
  for (const RunOptions& options :
       {RunOptions{.method = "nuts", .draws = 8000}, RunOptions{.method = "mh", .draws = 8000},
        RunOptions{.method = "mh", .draws = 8000, .proposal = "single"}}) {
    const Result result = run_block(model, options);
    SCOPED_TRACE(options.method + " " + options.proposal);
    EXPECT_FALSE(has_warning(result, "several_modes") || has_warning(result, "rhat"));
    EXPECT_EQ(result.modes.size(), 2U);
    expect_moments(result, 0, 0.4, std::sqrt(0.3 * 1.0025 + 0.7 * 2 - 0.16));
    expect_moments(result, 1, 0.7, std::sqrt(0.3 * 4 + 0.7 * 1.09 - 0.49));
  }
}

TEST(Chains, ANegligibleModeIsLeftOutAndNamed) {
  const Result result =
      run_block(hand_model(6, 5, two_modes(1e-12)), {.method = "nuts", .chains = 40, .draws = 50});
  EXPECT_LT(result.summaries[0].upper, 0);
  EXPECT_THAT(result.notes,
              ::testing::Contains(::testing::ContainsRegex("near x.* = 3.99.*about (9e-13|1e-12)")));
}

TEST(Chains, AGivenStartInANegligibleModeIsReported) {
  const Result result =
      run_block(hand_model(6, 5, two_modes(1e-12)), {.method = "nuts", .starts = {std::vector(6, 4.0)}});
  EXPECT_TRUE(has_warning(result, "several_modes", "= -3.99"));
}

TEST(Chains, EachBeginsAtItsGivenStart) {
  const Result result =
      run_block(correlated_model(1, 0),
                {.method = "mh", .chains = 2, .warmup = 0, .draws = 1, .starts = {{-500}, {300}}});
  EXPECT_THAT(result.element(0), ::testing::Pointwise(::testing::DoubleNear(15), {-500, 300}));
}

TEST(Chains, AnnealingCrossesBetweenModes) {
  // Every start lies in the basin of the lesser mode. Each chain leaves it two times in five, and leads the
  // rest.
  Model model = hand_model(1, 10, [](In x, Out /*gradient*/) {
    return std::max(log_normal(x[0], 0, 0.1), 60 + log_normal(x[0], 12, 0.1));
  });
  model.draw_prior = [](Random& /*random*/, Out values) { values[0] = 0; };
  EXPECT_NEAR(
      run_block(model, {.method = "mh", .chains = 16, .draws = 200, .anneal = true}).summaries[0].mean, 12,
      0.1);
}

TEST(Chains, ADenseButHopelessPriorDrawLosesToTheBox) {
  // A steep well at 100 stands on a plain, which is higher than the box and holds no mass worth the name.
  Model model = hand_model(1, 1e9, [](In x, Out gradient) {
    const bool on_plain = x[0] > 1e6;
    gradient[0] = on_plain ? 0 : 100 - x[0];
    return on_plain ? -1000 : -std::pow(x[0] - 100, 2) / 2;
  });
  model.draw_prior = [](Random& /*random*/, Out values) { values[0] = 1e9; };
  expect_moments(run_block(model, {.method = "nuts"}), 0, 100, 1);
}

TEST(Chains, NoFiniteStartGetsTheModelsExplanation) {
  const Model model = hand_model(1, 1, [](In /*x*/, Out /*gradient*/) { return -flat; });
  EXPECT_THAT([&] { run_block(model, {.method = "nuts"}); },
              ::testing::ThrowsMessage<RunError>(::testing::HasSubstr("hand-made term")));
}

TEST(Chains, AnUndefinedDensityIsRejectedCountedAndExplained) {
  const Model model = hand_model(1, 1, [](In x, Out gradient) {
    gradient[0] = 0;
    return x[0] > 0 ? 0 : undefined;
  });
  const Result result = run_block(model, {.method = "nuts"});
  expect_moments(result, 0, std::sqrt(2 / std::numbers::pi), std::sqrt(1 - 2 / std::numbers::pi));
  EXPECT_TRUE(has_warning(result, "nan_density", "hand-made term"));
  EXPECT_FALSE(has_warning(result, "divergences"));
}

// v ~ normal(0, 2) and x[i] ~ normal(0, exp(v)), each x[i] observed to be 1 or -1 with the given precision.
Model funnel_model(double precision) {
  return hand_model(9, flat, [=](In x, Out gradient) {
    double sum = -x[0] * x[0] / 8;
    gradient[0] = -x[0] / 4;
    for (std::size_t i = 1; i < x.size(); ++i) {
      const double z = x[i] * std::exp(-x[0]);
      const double residual = (i % 2 == 0 ? 1 : -1) - x[i];
      sum -= z * z / 2 + x[0] + precision * residual * residual / 2;
      gradient[0] += z * z - 1;
      gradient[i] = precision * residual - z * std::exp(-x[0]);
    }
    return sum;
  });
}

Plan plan_with_non_centring(const Model& model) {
  const auto rescale = [](double sign) {
    return [=](In from, Out to) {
      std::ranges::transform(from, to.begin(),
                             [&](double value) { return value * std::exp(sign * from[0]); });
      to[0] = from[0];
    };
  };
  Block block{.dimension = 9, .constrain = rescale(1), .unconstrain = rescale(-1)};
  block.gradient = [&model, constrain = block.constrain](In z, In values, Weights weights, Out gradient) {
    std::array<double, 9> x{};
    constrain(z, x);
    LogDensity density = model.continuous.gradient(x, values, weights, gradient);
    for (std::size_t i = 1; i < x.size(); ++i) {
      density.jacobian += z[0];
      gradient[0] += gradient[i] * x[i] + 1;
      gradient[i] *= std::exp(z[0]);
    }
    return density;
  };
  return {{BlockStep{.block = model.continuous, .alternative = std::make_shared<Block>(block)}}};
}

TEST(Nuts, AFunnelDivergesAsWrittenAndIsRightWithAnAlternative) {
  const Model model = funnel_model(0);
  EXPECT_TRUE(has_warning(run_block(model, {.method = "nuts", .draws = 2000}), "divergences"));
  const Result result = run(model, plan_with_non_centring(model), {.method = "nuts"});
  expect_moments(result, 0, 0, 2);
  EXPECT_TRUE(result.warnings.empty());
}

TEST(Nuts, StrongDataKeepTheCentredForm) {
  const Model model = funnel_model(1e4);
  const Result result = run(model, plan_with_non_centring(model), {.method = "nuts", .draws = 500});
  EXPECT_LT(leapfrogs_per_draw(result), 8);
}

}  // namespace
}  // namespace reckon::testing
