#include "driver/view/result_text.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <map>

#include "driver/view/numbers.h"

namespace reckon {
namespace {

std::string with_extent(const std::string& name, const std::vector<Variable>& variables) {
  const auto variable = std::ranges::find(variables, name, &Variable::name);
  if (variable == variables.end() || variable->shape.empty() || !variable->cells.empty()) {
    return name;
  }
  return fmt::format("{}[1:{}]", name, fmt::join(variable->shape, ", 1:"));
}

// For the figures whose names do not speak for themselves.
std::string explanation_of(std::string_view figure) {
  static const std::map<std::string_view, std::string_view> explanations = {
      {"information", "nats, from the prior to the posterior"},
      {"insertion_p", "a test of new points; under 0.001 is suspect"},
      {"slice_share", "of new points came from slice sampling"},
      {"round_trips", "between the prior and the posterior"},
      {"pareto_k", "over 0.7 is unreliable"},
  };
  const auto found = explanations.find(figure);
  return found == explanations.end() ? "" : fmt::format(" ({})", found->second);
}

}  // namespace

std::string headline(const Result& result) {
  std::string draws;
  if (result.draw_count() > 0 && has_markov_chains(result)) {
    draws = fmt::format("{} of {}, ", counted(result.chains.size(), "chain"),
                        counted(result.chains.front().draws.rows(), "draw"));
    draws += result.thin > 1 ? fmt::format("thinned by {}, ", result.thin) : "";
  } else if (result.draw_count() > 0) {
    draws = counted(result.draw_count(), result.weights.empty() ? "draw" : "weighted draw") + ", ";
  }
  return fmt::format("{}: {}seed {}, {}{}", result.method, draws, result.options.seed,
                     format_seconds(result.seconds.total), result.interrupted ? " (interrupted)" : "");
}

TextTable summary_table(const Result& result, const std::vector<std::size_t>& elements) {
  TextTable table;
  const auto add = [&](std::string title, int drop_priority,
                       const std::function<std::string(const Summary&)>& cell) {
    TextColumn column{std::move(title), {}, table.empty(), drop_priority};
    for (const std::size_t element : elements) {
      column.cells.push_back(cell(result.summaries[element]));
    }
    if (table.empty() ||
        std::ranges::any_of(column.cells, [](const std::string& text) { return text != "-"; })) {
      table.push_back(std::move(column));
    }
  };
  const auto statistic = [](double Summary::* member) {
    return [member](const Summary& summary) { return format_to_digit(summary.*member, last_digit(summary)); };
  };
  const double tail = 50 * (1 - result.options.level);
  add("", 0, &Summary::label);
  add("mean", 0, statistic(&Summary::mean));
  add("mcse", 8,
      [](const Summary& summary) { return summary.mcse == 0 ? "-" : format_significant(summary.mcse, 2); });
  add("sd", 1,
      [](const Summary& summary) { return format_significant(summary.sd, summary.mcse == 0 ? 4 : 3); });
  add("mode", 2, statistic(&Summary::mode));
  add(fmt::format("{:.6g}%", tail), 4, statistic(&Summary::lower));
  add("median", 7, statistic(&Summary::median));
  add(fmt::format("{:.6g}%", 100 - tail), 4, statistic(&Summary::upper));
  add("ess", 5, [](const Summary& summary) {
    return format_to_digit(std::fmin(summary.ess_bulk, summary.ess_tail), 0);
  });
  add("rhat", 3, [](const Summary& summary) { return format_to_digit(summary.rhat, -3); });
  add("present", 2, [](const Summary& summary) {
    return summary.presence < 1 ? format_significant(100 * summary.presence, 3) + "%" : "-";
  });
  return table;
}

TextTable plan_table(const std::vector<Choice>& choices, const std::vector<Variable>& variables) {
  TextTable table = {{"parameter", {}, true}, {"update", {}, true}, {"why", {}, true}};
  for (const Choice& choice : choices) {
    table[0].cells.push_back(with_extent(choice.parameter, variables));
    table[1].cells.push_back(choice.update);
    table[2].cells.push_back(choice.reason);
  }
  return table;
}

TextTable modes_table(const Result& result) {
  constexpr std::size_t most_elements = 6;
  TextTable table = {{"mode"}, {"mass"}, {"log evidence"}};
  const std::size_t shown = std::min(most_elements, result.summaries.size());
  for (std::size_t element = 0; element < shown; ++element) {
    table.push_back({result.summaries[element].label, {}, false, static_cast<int>(element) + 1});
  }
  for (const Mode& mode : result.modes) {
    table[0].cells.push_back(std::to_string(table[0].cells.size() + 1));
    table[1].cells.push_back(format_significant(mode.mass, 2));
    table[2].cells.push_back(format_to_digit(mode.log_evidence, -2));
    for (std::size_t element = 0; element < shown; ++element) {
      const double mean = element < mode.mean.size() ? mode.mean[element] : undefined;
      table[3 + element].cells.push_back(format_to_digit(mean, last_digit(result.summaries[element])));
    }
  }
  if (!result.log_evidence) {
    table.erase(table.begin() + 2);
  }
  return table;
}

std::vector<std::string> evidence_and_notes(const Result& result, std::string_view plus_minus) {
  std::vector<std::string> lines = result.notes;
  if (result.log_evidence) {
    lines.push_back("log evidence: " + format_estimate(*result.log_evidence, plus_minus));
  }
  if (result.loo) {
    lines.push_back(fmt::format("leave-one-out elpd: {}, with {} effective parameters; largest Pareto k {}",
                                format_estimate(result.loo->elpd, plus_minus),
                                format_to_digit(result.loo->effective_parameters, -1),
                                format_to_digit(result.loo->max_pareto_k, -2)));
  }
  for (Figure figure : result.figures) {
    const std::string gloss = explanation_of(figure.name);
    std::ranges::replace(figure.name, '_', ' ');
    const bool is_whole = figure.value == std::round(figure.value);
    lines.push_back(fmt::format(
        "{}: {}{}", figure.name,
        is_whole ? format_to_digit(figure.value, 0) : format_significant(figure.value, 3), gloss));
  }
  return lines;
}

}  // namespace reckon
