#include "driver/report/report.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "driver/report/band_figure.h"
#include "driver/report/figures.h"
#include "driver/report/html.h"
#include "driver/view/numbers.h"

namespace reckon {
namespace {

std::string as_row(const std::string& figures) {
  return figures.empty() ? "" : "<div class=\"row\">" + figures + "</div>\n";
}

// The elements worth a figure: the one that mixed worst, then one element of each variable in turn, small
// variables first.
std::vector<std::size_t> featured_elements(const Result& result, std::size_t count) {
  std::vector<std::size_t> elements;
  const auto varies = [&](std::size_t element) { return result.summaries[element].sd > 0; };
  std::vector<std::size_t> turn(result.summaries.size());
  for (const Variable& variable : result.variables) {
    for (std::size_t i = 0; i < variable.size; ++i) {
      turn[variable.offset + i] = 2 * (variable.size == 1 ? 1 : i + 2) + (variable.is_output ? 1 : 0);
      if (varies(variable.offset + i)) {
        elements.push_back(variable.offset + i);
      }
    }
  }
  if (elements.size() > count) {
    const auto ess = [&](std::size_t element) {
      return std::fmin(result.summaries[element].ess_bulk, 1e300);
    };
    turn[*std::ranges::min_element(elements, {}, ess)] = 0;
    std::ranges::sort(elements, {}, [&](std::size_t element) { return std::pair(turn[element], element); });
    elements.resize(count);
    std::ranges::sort(elements);
  }
  return elements;
}

std::string verdict_html(const Result& result) {
  std::string html = fmt::format("<p class=\"guide\">{}</p>\n", escape_html(headline(result)));
  for (const Warning& warning : result.warnings) {
    html += fmt::format("<p class=\"warning\"><b>Warning:</b> {}</p>\n", escape_html(warning.message));
  }
  if (result.warnings.empty() && !result.interrupted) {
    html += "<p class=\"fine\">The run raised no warning.</p>\n";
  }
  for (const std::string& line : evidence_and_notes(result, "±")) {
    html += fmt::format("<p>{}</p>\n", escape_html(line));
  }
  return html;
}

std::string summary_html(const Result& result) {
  constexpr std::size_t short_table = 40;
  constexpr std::size_t longest_table = 5000;
  if (result.summaries.empty()) {
    return {};
  }
  std::vector<std::size_t> all(std::min(result.summaries.size(), longest_table));
  std::iota(all.begin(), all.end(), 0);
  if (all.size() <= short_table) {
    return html_table(summary_table(result, all));
  }
  std::vector<std::size_t> first;
  for (const Variable& variable : result.variables) {
    for (std::size_t i = 0; i < std::min<std::size_t>(variable.size, 5); ++i) {
      first.push_back(variable.offset + i);
    }
  }
  return fmt::format("{}<details><summary>{} {}</summary>{}</details>\n",
                     html_table(summary_table(result, first)),
                     all.size() < result.summaries.size() ? "The first" : "All", counted(all.size(), "row"),
                     html_table(summary_table(result, all)));
}

std::string marginals_section(const Result& result) {
  const bool has_chains = has_markov_chains(result);
  const std::vector<std::size_t> elements = featured_elements(result, result.summaries.size() > 12 ? 8 : 12);
  std::string html;
  for (const std::size_t element : elements) {
    const std::string density = density_figure(result, element);
    html += has_chains
                ? as_row(density + trace_figure(result, element) + autocorrelation_figure(result, element))
                : density;
  }
  std::string guide = fmt::format("The thick line spans the {:.6g}% interval.", 100 * result.options.level);
  if (has_chains) {
    guide +=
        " Each colour is a chain: their densities should agree, their traces overlap, and the autocorrelation"
        " die away quickly.";
  }
  if (elements.size() < result.summaries.size()) {
    guide +=
        fmt::format(" These are {} of {}.", elements.size(), counted(result.summaries.size(), "element"));
  }
  return html_section(has_chains ? "Densities, traces and autocorrelation" : "Densities", guide,
                      has_chains ? html : as_row(html));
}

std::string pairs_section(const Result& result) {
  const std::vector<std::size_t> elements = featured_elements(result, 6);
  const char* guide =
      divergent_draws(result).empty()
          ? "Joint draws. A narrow ridge or a funnel shows what the data cannot tell apart."
          : "Joint draws. Red marks a divergence: where these gather, the draws may be biased.";
  return html_section("Pairs", guide, elements.size() < 2 ? "" : corner_figure(result, elements));
}

std::string intervals_section(const Result& result) {
  constexpr std::size_t most_bytes = 1'500'000;
  std::string guide =
      fmt::format("The median and {:.6g}% interval of each element.", 100 * result.options.level);
  std::string html;
  for (const Variable& variable : result.variables) {
    if (variable.size < 2 || std::isnan(result.summaries[variable.offset].median)) {
      continue;
    }
    if (html.size() > most_bytes) {
      guide += fmt::format(" The arrays from {} on are left out, to keep the page small.", variable.name);
      break;
    }
    html += interval_figure(result, variable);
  }
  return html_section("Arrays", guide, as_row(html));
}

std::string sampling_remark(const ReportContext& context) {
  const auto sampled = std::ranges::find_if(
      context.checks, [](const PredictiveCheck& check) { return check.observed.size() < check.count; });
  return sampled == context.checks.end()
             ? ""
             : fmt::format(" The plots show a random sample of the {}.", counted(sampled->count, "value"));
}

std::string bands_section(const ReportContext& context, double level) {
  constexpr std::size_t most_figures = 24;
  std::string figures;
  std::size_t count = 0;
  for (const PredictiveCheck& check : context.checks) {
    for (const Covariate& covariate : check.covariates) {
      figures += ++count <= most_figures ? band_figure(check, covariate, level) : "";
    }
  }
  std::string guide = fmt::format(
      "Grey dots are the data. The blue line is the centre, and the band holds {:.6g}%, of what the fitted "
      "model"
      " makes for the rows at or near each value, with their other predictors as they are. An outcome that "
      "has"
      " few values is shown as means over such rows.",
      100 * level);
  guide +=
      count > most_figures ? fmt::format(" These are the first {} of {} plots.", most_figures, count) : "";
  return html_section("Data and fit", guide + sampling_remark(context), as_row(figures));
}

std::string predictive_section(const ReportContext& context) {
  std::string figures;
  for (const PredictiveCheck& check : context.checks) {
    figures += predictive_figure(check);
  }
  const std::string excuse =
      context.missing_checks.empty() ? "" : "<p>" + escape_html(context.missing_checks) + "</p>\n";
  return html_section(
      "Predictive checks",
      "Grey bars are the observed data; blue lines are data that the model makes, from its prior or its"
      " posterior. P(higher) near 0 or 1 marks a feature of the data that the model seldom makes." +
          sampling_remark(context),
      as_row(figures) + excuse);
}

std::string method_sections(const Result& result) {
  std::string html;
  if (result.ladder) {
    html += html_section(
        "Temperatures",
        "The likelihood is raised to the power beta, which is 0 at rung 0. Swap rates should be level;"
        " one near 0 cuts the ladder in two.",
        as_row(ladder_figures(*result.ladder)));
  }
  if (result.trace) {
    html += html_section(
        "The nested run",
        "The run moves from left to right. The posterior mass should have fallen to nothing by its end.",
        as_row(nested_figures(*result.trace)));
  }
  if (!result.modes.empty()) {
    html += html_section("Modes", "The share of the posterior in each separate region, and the means there.",
                         html_table(modes_table(result)));
  }
  if (!result.plan.empty()) {
    html += html_section("Plan", "How each parameter was updated.",
                         html_table(plan_table(result.plan, result.variables)));
  }
  return html;
}

}  // namespace

std::string render_report(const Result& result, const ReportContext& context) {
  const std::string& model_text = context.model_text;
  constexpr std::size_t longest_model = 200'000;
  std::string body = verdict_html(result);
  const std::size_t end =
      model_text.size() > longest_model ? model_text.rfind('\n', longest_model) + 1 : model_text.size();
  body += html_section("Model", end < model_text.size() ? "Its first lines." : "",
                       "<pre>" + escape_html(model_text.substr(0, end)) + "</pre>\n");
  body += html_section(
      "Summary",
      fmt::format(
          "mcse is the standard error of the mean as computed; ess is the effective number of draws, in"
          " the bulk or the tails, whichever is less{}.",
          has_markov_chains(result) ? "; rhat should be at most 1.01" : ""),
      summary_html(result));
  body += bands_section(context, result.options.level);
  if (result.draw_count() > 0) {
    body += marginals_section(result) + pairs_section(result);
  }
  if (!result.summaries.empty()) {
    body += intervals_section(result);
  }
  return html_page(context.title, body + predictive_section(context) + method_sections(result));
}

}  // namespace reckon
