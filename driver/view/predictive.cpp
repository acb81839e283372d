#include "driver/view/predictive.h"

#include <algorithm>

#include "driver/view/numbers.h"

namespace reckon {
namespace {

void add_statistic(const PredictiveCheck& check, std::size_t which, TextTable& table) {
  const double observed = check.observed_statistics[which];
  std::vector<double> replicated;
  double above = 0;
  for (const PredictiveCheck::Statistics& statistics : check.replicated_statistics) {
    replicated.push_back(statistics[which]);
    above += replicated.back() == observed ? 0.5 : static_cast<double>(replicated.back() > observed);
  }
  if (std::ranges::count(replicated, observed) == std::ssize(replicated)) {
    return;
  }
  const Range range = tail_quantiles(replicated, {}, 0.025);
  const int digit = last_digit({.mean = observed, .sd = (range.upper - range.lower) / 2}) +
                    (range.upper > range.lower ? 1 : 0);
  table[0].cells.emplace_back(check.observed.size() == 1 ? "value" : PredictiveCheck::statistic_names[which]);
  table[1].cells.push_back(
      format_to_digit(observed, std::min(digit, observed == 0 ? 0 : magnitude(observed) - 1)));
  table[2].cells.push_back(format_to_digit(range.lower, digit));
  table[3].cells.push_back(format_to_digit(range.upper, digit));
  table[4].cells.push_back(format_to_digit(above / static_cast<double>(replicated.size()), -2));
}

}  // namespace

Histogram predictive_histogram(const PredictiveCheck& check, std::size_t bins) {
  // A vague prior's far tails would squeeze the observed values into one bin.
  const Range observed = tail_quantiles(check.observed, {}, 0.003);
  const Range made = tail_quantiles(check.replicates.cells, {}, check.from_prior ? 0.05 : 0.003);
  const Range range{std::min(observed.lower, made.lower), std::max(observed.upper, made.upper)};
  const bool whole = are_whole(check.observed) && are_whole(check.replicates.cells);
  return rebin(check.replicates.cells, {}, empty_histogram(range, bins, whole));
}

TextTable predictive_table(const PredictiveCheck& check) {
  TextTable table = {
      {"", {}, true}, {"observed"}, {"2.5%", {}, false, 1}, {"97.5%", {}, false, 1}, {"P(higher)"}};
  for (std::size_t which = 0; which < (check.count == 1 ? 1 : PredictiveCheck::statistic_names.size());
       ++which) {
    add_statistic(check, which, table);
  }
  return table;
}

}  // namespace reckon
