// Every conditional that a plan claims must differ from the joint density by a constant.
#include <gtest/gtest.h>

#include <numeric>

#include "compiler/kernels/evaluation.h"
#include "compiler/kernels/whole_model.h"
#include "compiler/plan/conjugacy_analysis.h"
#include "compiler/plan/conjugate_draws.h"
#include "compiler/plan/gaussian_block.h"
#include "compiler/plan/plan.h"
#include "tests/compiler/models.h"

namespace reckon {
namespace {

using Values = std::vector<double>;

// Of a matrix of order 2, up to a constant.
double log_wishart(In x, double degrees, In matrix, bool inverse) {
  const double determinant = x[0] * x[3] - x[1] * x[2];
  if (inverse) {
    const double trace = (matrix[0] * x[3] - 2 * matrix[1] * x[1] + matrix[3] * x[0]) / determinant;
    return -(degrees + 3) / 2 * std::log(determinant) - trace / 2;
  }
  return (degrees - 3) / 2 * std::log(determinant) -
         (matrix[0] * x[0] + 2 * matrix[1] * x[1] + matrix[3] * x[3]) / 2;
}

double log_closed_form(const ClosedForm& form, In x, In first, In second) {
  using Family = ClosedForm::Family;
  if (form.family == Family::wishart || form.family == Family::inverse_wishart) {
    return log_wishart(x, first[0], second, form.family == Family::inverse_wishart);
  }
  double total = 0;
  for (std::size_t k = 0; k < x.size(); ++k) {
    if (form.family == Family::normal) {
      total -= std::pow((x[k] - first[k]) / second[k], 2) / 2;
    } else if (form.family == Family::gamma) {
      total += (first[k] * form.power - 1) * std::log(x[k]) - second[k] * std::pow(x[k], form.power);
    } else {
      total += (first[k] - 1) * std::log(x[k]) +
               (form.family == Family::beta ? (second[k] - 1) * std::log1p(-x[k]) : 0);
    }
  }
  return total;
}

class Conditionals {
 public:
  Conditionals(const std::string& text, int seed)
      : context_(std::make_shared<kernels::Context>(source_of(text), NoData(),
                                                    CompileOptions{.vector_width = 1 << (seed % 4)})),
        model_(kernels::make_model(context_)),
        plan_(plan::make_plan(context_, model_, plan::Chains(context_), Strategy::gibbs)),
        here_(model_.value_count),
        there_(here_) {
    Random random = Dice(seed).random();
    model_.draw_prior(random, here_);
    model_.draw_prior(random, there_);
  }

  [[nodiscard]] std::string update_of(const std::string& name) const {
    return std::ranges::find(plan_.choices, name, &Choice::parameter)->update;
  }

  void expect_all_right() {
    for (const plan::Conjugate& conjugate : plan::analyze_conjugacy(*context_).conjugates) {
      SCOPED_TRACE(conjugate.parameters[0]->name);
      if (conjugate.couples_elements()) {
        expect_right(plan::gaussian_step(context_, conjugate));
      } else {
        expect_right(plan::closed_form(context_, conjugate));
      }
    }
    for (const Step& step : plan_.steps) {
      if (const auto* elements = std::get_if<ElementStep>(&step)) {
        expect_right(*elements);
      }
    }
  }

 private:
  static constexpr double beta = 0.6;

  // `claim` is a log density of the values at these places, given the others.
  void expect_claim(const std::vector<std::size_t>& places, double power,
                    const std::function<double(const Values&)>& claim) {
    Values moved = here_;
    for (const std::size_t place : places) {
      moved[place] = there_[place];
    }
    const auto joint = [&](const Values& values) {
      const Evaluation evaluation = kernels::interpret(*context_, values);
      return evaluation.log_prior + power * evaluation.log_likelihood;
    };
    ASSERT_TRUE(std::isfinite(joint(here_)));
    if (std::isinf(joint(moved))) {
      EXPECT_FALSE(claim(moved) > -ir::infinity);
    } else {
      EXPECT_NEAR(claim(moved) - claim(here_), joint(moved) - joint(here_),
                  1e-9 * (1 + std::abs(joint(moved)) + std::abs(joint(here_))));
    }
  }

  void expect_right(const ClosedForm& form) {
    const Variable& variable = model_.variables[form.variable];
    Values first(variable.size);
    Values second(variable.size);
    form.arguments(here_, first, second);
    std::vector<std::size_t> places(variable.size);
    std::iota(places.begin(), places.end(), variable.offset);
    expect_claim(places, 1, [&](const Values& values) {
      return log_closed_form(form, In(values).subspan(variable.offset, variable.size), first, second);
    });
  }

  void expect_right(const GaussianStep& step) {
    Values entries(step.rows.size());
    Values shift(step.offsets.size());
    step.assemble(here_, beta, entries, shift);
    expect_claim(step.offsets, beta, [&](const Values& values) {
      double total = 0;
      for (std::size_t k = 0; k < shift.size(); ++k) {
        total += shift[k] * values[step.offsets[k]];
      }
      for (std::size_t k = 0; k < entries.size(); ++k) {
        const double product = values[step.offsets[step.rows[k]]] * values[step.offsets[step.columns[k]]];
        total -= entries[k] * product / (step.rows[k] == step.columns[k] ? 2 : 1);
      }
      return total;
    });
  }

  // A whole group moves at once, which also tests that its elements are independent.
  void expect_right(const ElementStep& step) {
    SCOPED_TRACE(fmt::format("the elements from {}", step.offset));
    Values statistics(step.statistic_count);
    step.prepare(here_, beta, statistics);
    for (const std::vector<std::uint32_t>& group : step.groups) {
      std::vector<std::size_t> places;
      std::ranges::transform(group, std::back_inserter(places),
                             [&](std::size_t k) { return step.offset + k; });
      expect_claim(places, beta, [&](const Values& values) {
        Values densities(step.size);
        step.conditionals(values, statistics, beta, densities);
        return std::accumulate(group.begin(), group.end(), 0.0,
                               [&](double total, std::size_t k) { return total + densities[k]; });
      });
    }
  }

  kernels::SharedContext context_;
  Model model_;
  Plan plan_;
  Values here_;
  Values there_;
};

const std::map<std::string, std::vector<std::string>> hierarchy_rules = {
    {"mean",
     {"{mu|effect[g[i]]|slope * x[i]|centre[z[i]]|x[i]|effect[1]|0.5 * effect[g[i]] * e[i]}", "$mean + $mean",
      "$mean - 2 * ($mean)", "(if i <= change then $mean else $mean)", "(if x[i] > 0 then $mean else 0)",
      "slope * effect[g[i]]", "sum(effect[2:J])", "tanh($mean)", "rate[g[i]]"}},
    {"spread",
     {"{precision = tau|variance = v|sqrt(v) * e[i]|1 / sqrt(tau * e[i])|precision = rate[z[i]]|1|sd|v}",
      "variance = (if i <= change then v else 2)", "precision = tau * rate[g[i]]", "variance = v + 1",
      "exp(slope)"}},
    {"rate",
     {"{rate[g[i]]|rate[g[i]] * e[i]|tau|rate[z[i]]|tau * rate[1]|tau + 1|1 / v|tau^2}",
      "(if i <= change then $rate else $rate)"}},
    {"chance",
     {"{p[g[i]]|p[z[i]]|1 - p[1]|p[2] / 2|p[1] * p[2]|w[1]}", "(if i <= change then $chance else $chance)"}},
    {"observation",
     {"y[i in 1:N] ~ normal($mean, $spread)", "y[i in 1:N] ~ normal($mean + $mean, $spread)",
      "e[i in 1:N] ~ lognormal($mean, sd)", "n[i in 1:N] ~ poisson($rate)",
      "e[i in 1:N] ~ {exponential($rate)|gamma(2, $rate)|gamma(tau, $rate)}",
      "n[i in 1:N] ~ binomial(5, $chance)", "g[i in 1:N] ~ geometric($chance)", "g ~ categorical(w)",
      "pair ~ multi_normal({centre[1:2]|0}, {S|precision = S|v * S})",
      "e[i in 1:N] ~ truncated(normal($mean, $spread), 0)"}},
};

std::string random_hierarchy(Dice& dice) {
  const int rows = dice.pick({5, 11, 40, 130});
  std::string text = "data J: int = 3\n";
  const auto column = [&](std::string_view declaration, const std::string& values) {
    text += fmt::format("data {} = {}\n", declaration, values);
  };
  column("x: real[N]", dice.reals(rows, -1, 1));
  column("y: real[N]", dice.reals(rows, -2, 2));
  column("e: real[N]", dice.reals(rows, 0.5, 2));
  column("n: int[N]", dice.integers(rows, 0, 5));
  column("g: int[N]", dice.integers(rows, 1, 3));
  column("pair: real[N, 2]", Dice::list(rows, [&] { return dice.reals(2, -1, 1); }));
  return text + dice.expand(R"(
param mu ~ normal(0, 2)
param tau ~ gamma(3, 2)
param v ~ inverse_gamma(3, {2|tau})
param sd ~ half_normal(2)
param slope ~ {normal(0, 1)|normal(mu, precision = tau)|laplace(0, 1)}
param effect[j in 1:J] ~ normal({mu|0|if j == 1 then mu else effect[j - 1]}, {sd|variance = v|precision = tau})
param centre[J] ~ {normal(mu, 1)|multi_normal(effect, identity(J) + 1)}
param rate[J] ~ gamma({3|tau + 2}, {2|tau})
param p[J] ~ beta(2, {3|tau + 1})
param w[J] ~ dirichlet(2)
param S[2, 2] ~ {wishart|inverse_wishart}(6, identity(2))
param z[N] ~ categorical(w)
param change ~ discrete_uniform(1, N)
$observation
{$observation|}
)",
                            hierarchy_rules);
}

TEST(Conditionals, AgreeWithTheJointDensityOfRandomHierarchies) {
  for (int seed = 0; seed < seed_count(32); ++seed) {
    Dice dice(seed);
    const std::string text = random_hierarchy(dice);
    SCOPED_TRACE(fmt::format("seed {}\n{}", seed, text.substr(text.find("param"))));
    Conditionals(text, seed).expect_all_right();
  }
}

struct Trap {
  std::string name;
  std::string model;
  std::string update;  // Of the parameter a.
};

TEST(Conditionals, AvoidTheTrapsOfOtherSamplers) {
  const std::string data = "data y: real[4] = [0.5, 1, 3, 2]\ndata d: int[4] = [1, 0, 1, 1]\n";
  const std::vector<Trap> traps = {
      {"only the first coefficient is 1", "param a ~ normal(0, 1)\ny ~ normal([1, 2, 3, 4] * a, 1)",
       "conjugate"},
      {"only the first element is linear",
       "param a ~ normal(0, 1)\ny[i in 1:4] ~ normal(if i == 1 then a else a^2, 1)", "slice"},
      {"a slice that is not the prior's",
       "param a[3] ~ multi_normal(0, identity(3) + 1)\nlet head = y[1:2]\nhead ~ multi_normal(a[2:3], "
       "identity(2))",
       "conjugate"},
      {"part of a simplex", "param a[3] ~ dirichlet(2)\nd ~ bernoulli(a[1] + a[2])", "nuts"},
      {"a scaled probability", "param a ~ beta(2, 2)\nd ~ bernoulli(a / 2)", "slice"},
      {"in both mean and spread", "param a ~ gamma(2, 2)\ny ~ normal(a, precision = a)", "slice"},
      {"also an index", "param a ~ gamma(2, 2)\nd ~ poisson(a * y[1 + (a > 1)])", "slice"},
      {"a normaliser that reads it", "param a ~ normal(0, 1)\ny ~ truncated(normal(a, 1), 0)", "slice"},
      {"a truncated prior", "param a ~ truncated(gamma(2, 1), 1)\nd ~ poisson(a)", "slice"},
      {"a bound of another parameter", "param a ~ gamma(2, 1)\nparam b ~ uniform(0, a)\nd ~ poisson(a)",
       "slice"},
      {"through a change point",
       "param a ~ gamma(2, 1)\nparam k ~ discrete_uniform(1, 4)\nd[i in 1:4] ~ poisson(if i <= k then a else "
       "2)",
       "conjugate"},
      {"through a label",
       "param z[4] ~ categorical([0.5, 0.5])\nparam a[2] ~ normal(0, 1)\ny ~ normal(a[z], 1)", "conjugate"},
  };
  for (const Trap& trap : traps) {
    SCOPED_TRACE(trap.name);
    Conditionals conditionals(data + trap.model, 3);
    EXPECT_EQ(conditionals.update_of("a"), trap.update);
    conditionals.expect_all_right();
  }
}

}  // namespace
}  // namespace reckon
