#include "driver/view/predictive.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "driver/view/numbers.h"

namespace reckon {
namespace {

double mean_of(In values) {
  return std::reduce(values.begin(), values.end()) / static_cast<double>(values.size());
}

double sd_of(In values) {
  const double mean = mean_of(values);
  double squares = 0;
  for (const double value : values) {
    squares += (value - mean) * (value - mean);
  }
  return std::sqrt(squares / static_cast<double>(values.size() - 1));
}

struct Statistic {
  const char* name;
  double (*of)(In values);
};

constexpr std::array<Statistic, 4> checked_statistics = {{
    {"mean", mean_of},
    {"sd", sd_of},
    {"min", [](In values) { return std::ranges::min(values); }},
    {"max", [](In values) { return std::ranges::max(values); }},
}};

Predictive::Statistics statistics_of(In values) {
  Predictive::Statistics statistics{};
  std::ranges::transform(checked_statistics, statistics.begin(),
                         [&](const Statistic& each) { return each.of(values); });
  return statistics;
}

void add_statistic(const Predictive& check, std::size_t which, TextTable& table) {
  const double observed = check.observed_statistics[which];
  std::vector<double> replicated;
  double above = 0;
  for (const Predictive::Statistics& statistics : check.replicated_statistics) {
    replicated.push_back(statistics[which]);
    above += replicated.back() == observed ? 0.5 : static_cast<double>(replicated.back() > observed);
  }
  if (std::ranges::count(replicated, observed) == std::ssize(replicated)) {
    return;
  }
  const Range range = tail_quantiles(replicated, {}, 0.025);
  const int digit = last_digit({.mean = observed, .sd = (range.upper - range.lower) / 2}) +
                    (range.upper > range.lower ? 1 : 0);
  table[0].cells.emplace_back(check.observed.size() == 1 ? "value" : checked_statistics[which].name);
  table[1].cells.push_back(
      format_to_digit(observed, std::min(digit, observed == 0 ? 0 : magnitude(observed) - 1)));
  table[2].cells.push_back(format_to_digit(range.lower, digit));
  table[3].cells.push_back(format_to_digit(range.upper, digit));
  table[4].cells.push_back(format_to_digit(above / static_cast<double>(replicated.size()), -2));
}

}  // namespace

Predictive::Predictive(std::string its_name, bool is_from_prior, In values,
                       std::vector<std::size_t> its_places)
    : name(std::move(its_name)),
      from_prior(is_from_prior),
      count(values.size()),
      places(std::move(its_places)),
      observed(places.size()),
      replicates{places.size()},
      observed_statistics(statistics_of(values)) {
  std::ranges::transform(places, observed.begin(), [&](std::size_t place) { return values[place]; });
}

void Predictive::add_replicate(In values) {
  std::ranges::transform(places, replicates.add_row().begin(),
                         [&](std::size_t place) { return values[place]; });
  replicated_statistics.push_back(statistics_of(values));
}

Histogram predictive_histogram(const Predictive& check, std::size_t bins) {
  // A vague prior's far tails would squeeze the observed values into one bin.
  const Range observed = tail_quantiles(check.observed, {}, 0.003);
  const Range made = tail_quantiles(check.replicates.cells, {}, check.from_prior ? 0.05 : 0.003);
  const Range range{std::min(observed.lower, made.lower), std::max(observed.upper, made.upper)};
  const bool whole = are_whole(check.observed) && are_whole(check.replicates.cells);
  return rebin(check.replicates.cells, {}, empty_histogram(range, bins, whole));
}

TextTable predictive_table(const Predictive& check) {
  TextTable table = {
      {"", {}, true}, {"observed"}, {"2.5%", {}, false, 1}, {"97.5%", {}, false, 1}, {"P(higher)"}};
  for (std::size_t which = 0; which < (check.count == 1 ? 1 : checked_statistics.size()); ++which) {
    add_statistic(check, which, table);
  }
  return table;
}

}  // namespace reckon
