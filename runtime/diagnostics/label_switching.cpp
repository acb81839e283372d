#include "runtime/diagnostics/label_switching.h"

#include <fmt/format.h>

#include <algorithm>

#include "runtime/diagnostics/summary.h"

namespace reckon {
namespace {

constexpr double clear_disagreement = 1.3;  // As R-hats.
constexpr double rough_agreement = 1.1;

// Of each element, in each draw. A proportion brings its complement along, since with two components one
// weight often stands for both.
Table sorted_draws(const Result& result, const std::vector<std::size_t>& elements) {
  std::vector<std::vector<double>> columns;
  for (const std::size_t element : elements) {
    std::vector<double> column = result.element(element);
    columns.push_back(column);
    if (std::ranges::all_of(column, [](double value) { return value >= 0 && value <= 1; })) {
      std::ranges::transform(column, column.begin(), [](double value) { return 1 - value; });
      columns.push_back(std::move(column));
    }
  }
  Table sorted{.width = columns.size()};
  for (std::size_t draw = 0; draw < result.draw_count(); ++draw) {
    const Out row = sorted.add_row();
    std::ranges::transform(columns, row.begin(), [&](In column) { return column[draw]; });
    std::ranges::sort(row);
  }
  return sorted;
}

}  // namespace

// Swaps change neither the density nor the set of values, so chains that agree on both differ by swaps alone.
std::optional<Warning> find_label_switching(const Result& result) {
  std::vector<std::size_t> elements;
  std::vector<std::string> names;
  double worst = 1;
  for (const Variable& variable : result.variables) {
    const std::size_t count_before = elements.size();
    for (std::size_t i = variable.offset; i < variable.offset + variable.size; ++i) {
      if (!variable.is_output && !variable.discrete && result.summaries[i].rhat > rough_agreement) {
        elements.push_back(i);
        worst = std::max(worst, result.summaries[i].rhat);
      }
    }
    names.insert(names.end(), elements.size() > count_before ? 1 : 0, variable.name);
  }
  const auto agrees = [&](In values) { return !(summarize(result, values).rhat > rough_agreement); };
  if (elements.size() < 2 || worst < clear_disagreement) {
    return std::nullopt;
  }
  if (const std::vector<double> log_densities = result.statistic("lp__");
      log_densities.empty() || !agrees(log_densities)) {
    return std::nullopt;
  }
  const Table sorted = sorted_draws(result, elements);
  for (std::size_t rank = 0; rank < sorted.width; ++rank) {
    if (!agrees(sorted.column(rank))) {
      return std::nullopt;
    }
  }
  return Warning{
      "label_switching",
      fmt::format("the draws differ only by swapped labels: the components of {} can trade places and fit as "
                  "well, so their summaries blend them.\nTell the components apart with `ordered`, as in "
                  "`param mu[K] ~ ordered(normal(0, 5))`; where each has several coordinates, order one. "
                  "Outputs that do not depend on the labels are not affected.",
                  fmt::join(names, ", "))};
}

}  // namespace reckon
