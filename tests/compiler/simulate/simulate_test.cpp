#include "compiler/simulate/simulate.h"

#include <gmock/gmock.h>

#include <cmath>
#include <numeric>

#include "compiler/front/check.h"

namespace reckon {
namespace {

using testing::DoubleNear;
using testing::ElementsAre;
using testing::HasSubstr;

class Literals : public DataSource {
 public:
  explicit Literals(std::map<std::string, std::string> texts = {}) : texts_(std::move(texts)) {}

  [[nodiscard]] std::optional<Input> find(const std::string& name, InputKind kind) const override {
    if (!texts_.contains(name)) {
      return {};
    }
    return evaluate_literal(kind == InputKind::labels ? '"' + texts_.at(name) + '"' : texts_.at(name));
  }

  [[nodiscard]] std::vector<std::string> names() const override {
    std::vector<std::string> found;
    std::ranges::transform(texts_, std::back_inserter(found), [](const auto& entry) { return entry.first; });
    return found;
  }

 private:
  std::map<std::string, std::string> texts_;
};

std::shared_ptr<const Source> model_of(std::string text) {
  return std::make_shared<const Source>(Source{"m", std::move(text)});
}

Simulator::Outcome simulated(const std::string& text, const NamedValues& fixed = {},
                             const std::string& size = "") {
  Random random{{0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB, 1}};
  const Literals data(size.empty() ? std::map<std::string, std::string>()
                                   : std::map<std::string, std::string>{{"N", size}});
  return Simulator(model_of(text), data).draw(random, fixed);
}

std::string refusal(const std::string& text, const NamedValues& fixed = {}) {
  try {
    simulated(text, fixed);
    return "";
  } catch (const Error& error) {
    return error.what();
  }
}

double mean_product(const std::vector<double>& x, int lag) {
  return std::inner_product(x.begin() + lag, x.end(), x.begin(), 0.0) / static_cast<double>(x.size() - lag);
}

auto near(double value) {
  return DoubleNear(value, 1e-6);
}

TEST(Simulator, FeedsEarlierDrawsToLaterOnes) {
  const auto outcome = simulated(
      "data y: real[4] = [1, 0, 0, 0]; data z: real; param a ~ flat()\n"
      "y[t in 2:4] ~ normal(a * y[t - 1], 1e-9); z ~ normal(sum(y), 1e-9); output twice = 2 * z",
      {{"a", {3}}});
  EXPECT_THAT(outcome.data[0].input.numbers, ElementsAre(1, near(3), near(9), near(27)));
  EXPECT_THAT(outcome.data[1].input.numbers, ElementsAre(near(40)));
  EXPECT_THAT(outcome.variables.at("twice"), ElementsAre(near(80)));
}

TEST(Simulator, DrawsARecurrenceThatSpansStatements) {
  const auto outcome = simulated(
      "data y: real[N]\n"
      "let v[t in 1:N] = if t == 1 then 2 else 1 + 0.2 * y[t - 1]^2 + 0.3 * v[t - 1]\n"
      "y ~ normal(0, variance = v); output z = y / sqrt(v)",
      {}, "10000");
  EXPECT_NEAR(mean_product(outcome.data[0].input.numbers, 0), 1 / (1 - 0.2 - 0.3), 0.2);
  EXPECT_NEAR(mean_product(outcome.variables.at("z"), 0), 1, 0.06);
  EXPECT_NEAR(mean_product(outcome.variables.at("z"), 1), 0, 0.04);
}

TEST(Simulator, DrawsAVectorAutoregression) {
  const auto outcome = simulated(
      "data y: real[3, 2]\n"
      "for t in 1:3 { y[t] ~ multi_normal(if t == 1 then [1, 2] else [[0, 1], [2, 0]] @ y[t - 1], 1e-18 * "
      "identity(2)) }");
  EXPECT_THAT(outcome.data[0].input.numbers,
              ElementsAre(near(1), near(2), near(2), near(2), near(2), near(4)));
}

TEST(Simulator, UndoesATransformOfTheData) {
  const auto outcome =
      simulated("data y: real[N] from \"Y\" = [5]; let z = (log(y) - 1) / 2; z ~ normal(1:N, 1e-9)", {}, "2");
  EXPECT_EQ(outcome.data[0].key, "Y");
  EXPECT_THAT(outcome.data[0].input.numbers,
              ElementsAre(DoubleNear(std::exp(3), 1e-4), DoubleNear(std::exp(5), 1e-4)));
}

TEST(Simulator, GivesLabelsAsText) {
  const auto outcome = simulated("data g: label[N] of J = [\"b\", \"a\"]; g ~ categorical([0, 1])");
  EXPECT_THAT(outcome.data[0].input.texts, ElementsAre("b", "b"));
}

TEST(Simulator, NamesWhatItCannotDraw) {
  EXPECT_THAT(refusal("param x ~ normal(0, 1)\nfactor x"),
              HasSubstr("m:2:1: error: a model with a 'factor'"));
  EXPECT_THAT(refusal("param x ~ flat()"), HasSubstr("--at x=VALUE"));
  EXPECT_THAT(refusal("param s ~ exponential(1)", {{"s", {-1}}}), HasSubstr("s is -1"));
  EXPECT_THAT(refusal("data y: real[N]; y ~ normal(0, 1)"), HasSubstr("--set N="));
  EXPECT_THAT(refusal("data y: real[2]; y ~ normal(mean(y), 1)"), HasSubstr("depends on its own values"));
  EXPECT_THAT(refusal("data y: real[2]; y ~ normal(0, 1); y[1] ~ normal(0, 1)"),
              HasSubstr("y[1] is observed twice"));
  EXPECT_THAT(refusal("data y: real[2]; let z = y^2; z ~ exponential(1)"),
              HasSubstr("do not determine one input"));
  EXPECT_THAT(refusal("data y: int[2]; y ~ normal(0, 1)"), HasSubstr("declare it as 'real'"));
  EXPECT_THAT(refusal("data y: real[2]; y[2] ~ normal(y[1], 1)"), HasSubstr("no statement draws"));
}

TEST(Replicator, DrawsEachObservationGivenTheRealData) {
  const Replicator replicator(model_of("data y: real[4] = [1, 5, NA, 2]; data k: real = 1; param a ~ flat()\n"
                                       "y[t in 2:4] ~ normal(a * y[t - 1], 1e-9); k ~ flat()"),
                              Literals());
  EXPECT_THAT(replicator.observed().at("y"), ElementsAre(5, 2));
  EXPECT_THAT(replicator.refused().at("k").message, HasSubstr("improper"));
  Random random{{0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB, 1}};
  const std::vector<double> values = {3, 7};  // a, and y[3].
  EXPECT_THAT(replicator.draw(values, random).at("y"), ElementsAre(near(3), near(21)));
}

}  // namespace
}  // namespace reckon
