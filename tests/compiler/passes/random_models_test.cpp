// Generated code against the interpreter, which sees the model before any optional pass.
#include <gtest/gtest.h>

#include <numeric>

#include "tests/compiler/models.h"

namespace reckon {
namespace {

// Every expression is smooth, and is for row i.
const std::map<std::string, std::vector<std::string>> row_rules = {
    {"real",
     {"{a|x[i]|u[g[i]]|v[h[i]]|b[2] * x[i]|a * d[i]|0.7|walk[i]|M[g[i], h[i]]|cut[h[i]]}", "$real + $real",
      "$real - ($real)", "($real) * ($real) / 2", "($real) / ($positive)", "X[i] @ b", "log($positive)",
      "{sin|tanh|erf|inv_logit|log1p_exp|atan}($real)", "(if d[i] == 1 then $real else $real)",
      "(if i > 2 then y[i - 2] * a else $real)", "log_sum_exp($real, $real)",
      "{sum|log_sum_exp|mean}(b[k] * X[i, k] + a for k in 1:K)", "sum(u[k] for k in 1:g[i]) / 4",
      "(if x[i] > 0 then log(x[i] * s) else $real)", "a + u[g[i]] + X[i] @ b", "log_gamma($positive)",
      "log_cdf(normal(a, $positive), x[i])", "prod(t[k] for k in 1:h[i])"}},
    {"positive",
     {"{s|t[h[i]]|e[i]|s * e[i]|1.5|level[i]|w[h[i]] + 1|S[2, 2]}", "exp(tanh($real))",
      "$positive + $positive", "sqrt($positive)", "(1 + ($real)^2)", "($positive)^p",
      "($positive) * ($positive)"}},
    {"share", {"{p|w[h[i]]|p / 2}", "inv_logit($real)", "(0.1 + 0.8 * phi($real))"}},
    {"observation",
     {"y[i in 1:N] ~ normal($real, $positive)",
      "y[i in 1:N] ~ normal(a + u[g[i]] + X[i] @ b, {s|e[i]|t[h[i]]})",
      "y[i in 1:N] ~ student_t($positive, $real, $positive)", "d[i in 1:N] ~ bernoulli(logit = $real)",
      "d[i in 1:N] ~ bernoulli($share)", "n[i in 1:N] ~ poisson($positive)",
      "n[i in 1:N] ~ poisson(log_rate = {a|u[g[i]]} + v[h[i]])", "n[i in 1:N] ~ binomial(6, $share)",
      "n[i in 1:N] ~ negative_binomial($positive, $positive)", "e[i in 1:N] ~ gamma($positive, $positive)",
      "e[i in 1:N] ~ {lognormal|gumbel|logistic|cauchy}($real, $positive)",
      "e[i in 1:N] ~ weibull(s, $positive)", "y[i in 1:N] ~ mixture(w, normal(cut + x[i], t))",
      "h[i in 1:N] ~ categorical({w|logit = v * x[i]})", "h[i in 1:N] ~ ordered_logistic($real, cut[1:2])",
      "e[i in 1:N] ~ truncated(normal($real, $positive), 0)", "factor [-($real)^2 for i in 1:N]",
      "factor log_density(multi_normal([a, b[1]], S), X[:, 1:2])"}},
};

std::string random_model(Dice& dice) {
  const int rows = dice.pick({3, 7, 8, 13, 33, 70, 301});
  const int columns = dice.pick({2, 3, 5, 12});
  const int groups = dice.pick({2, 5, 9});
  std::string text = fmt::format("data X: real[N, K] = {}\ndata J: int = {}\n",
                                 Dice::list(rows, [&] { return dice.reals(columns, -1, 1); }), groups);
  const auto column = [&](std::string_view declaration, const std::string& values) {
    text += fmt::format("data {}[N] = {}\n", declaration, values);
  };
  column("x: real", dice.reals(rows, -1, 1));
  column("y: real", dice.reals(rows, -2, 2));
  column("e: real", dice.reals(rows, 0.5, 2));
  column("d: int", dice.integers(rows, 0, 1));
  column("n: int", dice.integers(rows, 0, 6));
  column("g: int", dice.integers(rows, 1, groups));
  column("h: int", dice.integers(rows, 1, 3));
  return text + dice.expand(R"(
param a ~ {normal(0, 1)|cauchy(0, 1)|uniform(-2, 3)}
param s ~ {half_normal(1)|gamma(2, 1)|pareto(0.2, 2)}
param p ~ {beta(2, 3)|uniform(0.1, 0.9)}
param b[K] ~ normal({0|a}, {1|s})
param u[j in 1:J] ~ normal({a|if j == 1 then 0 else p * u[j - 1]}, s)
param v[3] ~ {normal(0, 1)|uniform(a - 1, a + s)}
param t[3] ~ {exponential(1)|lognormal(v, s)}
param w[3] ~ dirichlet({2|t})
param cut[3] ~ ordered(normal(0, 2))
param M[J, 3] ~ normal(0, 1)
param S[2, 2] ~ {wishart(4, identity(2))|inverse_wishart(4, identity(2))|lkj(2)}
let walk[i in 1:N] = if i == 1 then a else {p * walk[i - 1] + x[i] * b[1]|tanh(walk[i - 1] - u[g[i]])}
let level[i in 1:N] = if i <= {1|2} then s else 0.5 + p * level[i - 1] + (y[i - 1] - a)^2 / 4
$observation
{$observation|}
)",
                            row_rules);
}

class RequirementProbe {
 public:
  RequirementProbe(const std::string& text, const CompileOptions& options, Dice& dice)
      : compiled_(source_of(text), NoData(), options),
        block_(compiled_.model().continuous),
        position_(block_.dimension),
        values_(compiled_.model().value_count) {
    std::ranges::generate(position_, [&] { return dice.between(-1, 1); });
    std::ranges::generate(direction_ = position_, [&] { return dice.between(-1, 1); });
  }

  void expect_agreement() {
    const Evaluation expected = interpreted(0);
    std::vector<double> gradient(block_.dimension);
    const LogDensity with_gradient = block_.gradient(position_, values_, {0.5, 1}, gradient);
    for (const LogDensity found :
         {with_gradient, block_.density(position_, values_), compiled_.model().density(values_)}) {
      EXPECT_NEAR(found.prior, expected.log_prior, 1e-10 * (1 + std::abs(expected.log_prior)));
      EXPECT_NEAR(found.likelihood, expected.log_likelihood, 1e-10 * (1 + std::abs(expected.log_likelihood)));
    }
    // A central difference of fourth order, along a random direction.
    constexpr double step = 2e-5;
    const double slope =
        (8 * (tempered(step) - tempered(-step)) - (tempered(2 * step) - tempered(-2 * step))) / 12 / step;
    const double rounding = 1e-9 * std::abs(tempered(0));
    EXPECT_NEAR(std::inner_product(gradient.begin(), gradient.end(), direction_.begin(), 0.0), slope,
                1e-7 * (1 + std::abs(slope)) + rounding);
  }

  void expect_inverse_transforms() {
    block_.constrain(position_, values_);
    std::vector<double> back(block_.dimension);
    block_.unconstrain(values_, back);
    for (std::size_t k = 0; k < back.size(); ++k) {
      EXPECT_NEAR(back[k], position_[k], 1e-10) << block_.coordinate_names[k];
    }
  }

 private:
  [[nodiscard]] std::vector<double> moved(double distance) const {
    std::vector<double> point = position_;
    std::ranges::transform(point, direction_, point.begin(),
                           [&](double x, double d) { return x + distance * d; });
    return point;
  }

  Evaluation interpreted(double distance) {
    block_.constrain(moved(distance), values_);
    return compiled_.evaluate(values_);
  }

  double tempered(double distance) {
    const Evaluation evaluation = interpreted(distance);
    return evaluation.log_prior + 0.5 * evaluation.log_likelihood +
           block_.density(moved(distance), values_).jacobian;
  }

  CompiledModel compiled_;
  const Block& block_;
  std::vector<double> position_;
  std::vector<double> direction_;
  std::vector<double> values_;
};

void try_random_model(int seed, const CompileOptions& options) {
  Dice dice(seed);
  const std::string text = random_model(dice);
  SCOPED_TRACE(
      fmt::format("seed {}, width {}\n{}", seed, options.vector_width, text.substr(text.find("param"))));
  RequirementProbe trial(text, options, dice);
  trial.expect_agreement();
  trial.expect_inverse_transforms();
}

TEST(RandomModels, CodeAgreesWithTheInterpreterAtEveryWidth) {
  for (int seed = 0; seed < seed_count(48); ++seed) {
    try_random_model(seed, {.vector_width = 1 << (seed % 4), .specialize = seed % 7 != 6});
  }
}

TEST(RandomModels, AnyPassCanBeSwitchedOff) {
  const std::vector<std::string> passes = optional_passes();
  for (int seed = 0; seed < seed_count(static_cast<int>(passes.size())); ++seed) {
    const std::string& pass = passes[seed % passes.size()];
    SCOPED_TRACE("without " + pass);
    try_random_model(100000 + seed, {.disabled_passes = {pass}});
  }
  try_random_model(1, {.disabled_passes = {passes.begin(), passes.end()}});
}

}  // namespace
}  // namespace reckon
