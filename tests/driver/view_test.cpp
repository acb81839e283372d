#include <gmock/gmock.h>

#include <cmath>

#include "driver/request/arguments.h"
#include "driver/terminal/terminal.h"
#include "driver/view/numbers.h"
#include "driver/view/predictive.h"

namespace reckon {
namespace {

std::string printed_mean(double mean, double sd) {
  return format_to_digit(mean, last_digit({.mean = mean, .sd = sd, .mcse = sd / 20}));
}

TEST(Numbers, ShowTheSpreadAtAnyScale) {
  EXPECT_EQ(printed_mean(1e6 + 0.0123, 0.01), "1000000.0123");
  EXPECT_EQ(printed_mean(1.234e-30, 1e-30), "1.23e-30");
  EXPECT_EQ(printed_mean(-0.001, 1), "0.00");
  EXPECT_EQ(format_estimate({-5.4321, 0.012}, "±"), "-5.432 ± 0.012");
}

TEST(Histograms, RespectWeightsAndWholeNumbers) {
  const Histogram bins = histogram(std::vector{1.0, 2.0, 2.0, 4.0}, std::vector{4.0, 1.0, 1.0, 2.0}, 10);
  EXPECT_TRUE(bins.whole);
  EXPECT_THAT(bins.mass, testing::ElementsAre(0.5, 0.25, 0, 0.25));
}

TEST(Terminal, MeasuresAndShortensWideText) {
  EXPECT_EQ(display_width("\x1B[1m東京e\u0301\x1B[0m"), 5);
  EXPECT_EQ(elide("a\x1B[2Jb", 20, {}), "a?[2Jb");
  EXPECT_EQ(elide("alpha[a long label]", 12, {}), "alpha[…bel]");
}

TEST(Words, SplitAtSpacesOutsideQuotesAndBrackets) {
  EXPECT_THAT(split_words(R"( --set y=[1, 2]  'my file.csv' g=["a b"] "")"),
              testing::ElementsAre("--set", "y=[1, 2]", "my file.csv", R"(g=["a b"])", ""));
}

TEST(PredictiveTable, CountsTiesAsHalf) {
  PredictiveCheck check("y", false, std::vector<double>{1, 3}, {0, 1});
  for (const std::vector<double>& replicate : {std::vector<double>{0, 2}, {2, 2}, {2, 4}, {2, 6}}) {
    check.add_replicate(replicate);
  }
  EXPECT_THAT(predictive_table(check).back().cells, testing::ElementsAre("0.62", "0.50", "0.75", "0.50"));
}

}  // namespace
}  // namespace reckon
