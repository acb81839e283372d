#include <fmt/core.h>

#include <algorithm>

#include "driver/commands/commands.h"
#include "driver/shared/fitting.h"
#include "driver/terminal/terminal.h"
#include "engine/core/point.h"
#include "engine/data/json_text.h"

namespace reckon {
namespace {

std::string first_line(const Span& span) {
  return std::string(span.text().substr(0, span.text().find('\n')));
}

// A point of zero likelihood stays one even where the prior is infinite or undefined.
double total_log_density(const Evaluation& evaluation) {
  constexpr double impossible = -std::numeric_limits<double>::infinity();
  const bool is_impossible = evaluation.log_prior == impossible || evaluation.log_likelihood == impossible;
  return is_impossible ? impossible : evaluation.log_prior + evaluation.log_likelihood;
}

std::string evaluation_json(const Evaluation& evaluation, const std::vector<std::string>& coordinates) {
  JsonMembers gradient;
  for (std::size_t i = 0; evaluation.gradient && i < coordinates.size(); ++i) {
    gradient.emplace_back(coordinates[i], json_number((*evaluation.gradient)[i]));
  }
  std::vector<std::string> terms;
  terms.reserve(evaluation.terms.size());
  for (const Evaluation::Term& term : evaluation.terms) {
    terms.push_back(json_object({{"line", std::to_string(term.span.line())},
                                 {"statement", json_string(term.span.text())},
                                 {"part", json_string(term.is_prior ? "prior" : "likelihood")},
                                 {"value", json_number(term.value)}}));
  }
  return json_document({{"log_prior", json_number(evaluation.log_prior)},
                        {"log_likelihood", json_number(evaluation.log_likelihood)},
                        {"log_density", json_number(total_log_density(evaluation))},
                        {"gradient", evaluation.gradient ? json_object(gradient) : "null"},
                        {"terms", json_array(terms)}});
}

std::string ten_digits(double value) {
  return fmt::format("{:.10g}", value);
}

std::string terms_text(const Evaluation& evaluation, const Terminal& terminal) {
  TextTable table = {{"line"}, {"part", {}, true}, {"log density"}, {"statement", {}, true}};
  for (const Evaluation::Term& term : evaluation.terms) {
    table[0].cells.push_back(std::to_string(term.span.line()));
    table[1].cells.emplace_back(term.is_prior ? "prior" : "likelihood");
    table[2].cells.push_back(ten_digits(term.value));
    table[3].cells.push_back(first_line(term.span));
  }
  return render_table(table, terminal) +
         fmt::format("\nlog prior       {:>17}\nlog likelihood  {:>17}\nlog density     {:>17}\n",
                     ten_digits(evaluation.log_prior), ten_digits(evaluation.log_likelihood),
                     ten_digits(total_log_density(evaluation)));
}

std::string gradient_text(In gradient, const std::vector<std::string>& coordinates, bool all,
                          const Terminal& terminal) {
  constexpr std::size_t short_list = 40;
  const std::size_t shown = all ? gradient.size() : std::min(gradient.size(), short_list);
  TextTable table = {{"unconstrained", {}, true}, {"gradient"}};
  for (std::size_t i = 0; i < shown; ++i) {
    table[0].cells.push_back(coordinates[i]);
    table[1].cells.push_back(ten_digits(gradient[i]));
  }
  const std::size_t hidden = gradient.size() - shown;
  return '\n' + render_table(table, terminal) +
         (hidden > 0 ? fmt::format("  ... {} more; see --all\n", hidden) : "");
}

}  // namespace

Exit eval_command(const Request& request) {
  const CompiledProblem compiled = compile_request(request);
  const GivenValues given = read_values(compiled.model(), request.point);
  require_all_values(compiled.model(), given);
  const Evaluation evaluation = compiled.compiled().evaluate(given.values);
  const std::vector<std::string>& coordinates = compiled.model().continuous.coordinate_names;
  const Terminal terminal = Terminal::of(stdout);
  print(request.json ? evaluation_json(evaluation, coordinates) : terms_text(evaluation, terminal));
  if (!request.json && evaluation.gradient && !coordinates.empty()) {
    print(gradient_text(*evaluation.gradient, coordinates, request.all, terminal));
  }
  for (Diagnostic fault : evaluation.faults) {
    fault.severity = Severity::warning;
    print_message(render(fault));
  }
  return Exit::done;
}

}  // namespace reckon
