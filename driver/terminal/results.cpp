#include "driver/terminal/results.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "driver/terminal/plots.h"
#include "driver/view/numbers.h"

namespace reckon {
namespace {

std::vector<std::string> summary_lines(const Result& result, const std::vector<std::size_t>& elements,
                                       const Terminal& terminal) {
  TextTable table = summary_table(result, elements);
  if (result.draw_count() > 0) {
    TextColumn shapes{.is_text = true, .drop_priority = 6};
    for (const std::size_t element : elements) {
      shapes.cells.push_back(
          terminal.paint(Style::blue, sparkline(result.element(element), result.weights, terminal)));
    }
    table.push_back(std::move(shapes));
  }
  return table_lines(std::move(table), terminal);
}

// Shortening must not hide an element that has not converged.
std::string describe_hidden(const Result& result, const Variable& variable, std::size_t shown,
                            const Terminal& terminal) {
  double ess = undefined;
  double rhat = undefined;
  for (std::size_t element = shown; element < variable.size; ++element) {
    const Summary& summary = result.summaries[variable.offset + element];
    ess = std::fmin(ess, std::fmin(summary.ess_bulk, summary.ess_tail));
    rhat = std::fmax(rhat, summary.rhat);
  }
  std::string text =
      fmt::format("  {} {} more", terminal.glyph("…", "..."), format_count(variable.size - shown));
  text += std::isnan(ess) ? "" : fmt::format(", ess {} {:.0f}", terminal.glyph("≥", ">="), std::floor(ess));
  text += std::isnan(rhat) ? "" : fmt::format(", rhat {} {:.3f}", terminal.glyph("≤", "<="), rhat);
  return terminal.paint(Style::faint, elide(text, terminal.width, terminal));
}

std::string render_modes(const Result& result, bool all, const Terminal& terminal) {
  constexpr std::size_t most_modes = 20;
  TextTable table = modes_table(result);
  const std::size_t shown = all ? result.modes.size() : std::min(result.modes.size(), most_modes);
  for (TextColumn& column : table) {
    column.cells.resize(shown);
  }
  const std::size_t hidden = result.modes.size() - shown;
  return render_table(table, terminal) + (hidden > 0 ? fmt::format("  ... {} more\n", hidden) : "");
}

}  // namespace

std::string render_summaries(const Result& result, const std::vector<std::size_t>& elements,
                             const Terminal& terminal) {
  std::string text;
  for (const std::string& line : summary_lines(result, elements, terminal)) {
    text += line + '\n';
  }
  return text;
}

std::string render_summaries(const Result& result, bool all, const Terminal& terminal) {
  constexpr std::size_t short_table = 40;
  constexpr std::size_t short_array = 10;
  constexpr std::size_t shortened = 5;
  std::vector<std::size_t> elements;
  std::map<std::size_t, std::string> remarks;  // By the line that each follows.
  for (const Variable& variable : result.variables) {
    const bool is_whole = all || result.summaries.size() <= short_table || variable.size <= short_array;
    for (std::size_t element = 0; element < (is_whole ? variable.size : shortened); ++element) {
      elements.push_back(variable.offset + element);
    }
    if (!is_whole) {
      remarks[elements.size()] = describe_hidden(result, variable, shortened, terminal) + '\n';
    }
  }
  if (elements.empty()) {
    return {};
  }
  const std::vector<std::string> lines = summary_lines(result, elements, terminal);
  std::string text;
  for (std::size_t line = 0; line < lines.size(); ++line) {
    text += lines[line] + '\n' + remarks[line];
  }
  return text;
}

std::string render_result(const Result& result, bool all, const Terminal& terminal) {
  std::string text;
  for (const std::string& line : wrap(headline(result), terminal.width)) {
    text += line + '\n';
  }
  if (!result.summaries.empty()) {
    text += '\n' + render_summaries(result, all, terminal);
  }
  if (result.modes.size() > 1) {
    text += '\n' + render_modes(result, all, terminal);
  }
  const std::vector<std::string> lines = evidence_and_notes(result, terminal.glyph("±", "+/-"));
  text += lines.empty() ? "" : "\n";
  for (const std::string& line : lines) {
    text += line + '\n';
  }
  return text;
}

void print_warnings(std::span<const Warning> warnings) {
  for (const Warning& warning : warnings) {
    print_message(fmt::format("warning: {}{}", warning.message, warning.message.ends_with('\n') ? "" : "\n"));
  }
}

}  // namespace reckon
