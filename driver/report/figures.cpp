#include "driver/report/figures.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "driver/report/chart.h"
#include "driver/report/html.h"

namespace reckon {
namespace {

constexpr ChartArea wide_area{.width = 390, .height = 170, .left = 66};

Range mass_range(const Histogram& bins) {
  return {0, std::max(1.15 * std::ranges::max(bins.mass), 1e-9)};
}

std::vector<Point> bin_tops(const Histogram& bins) {
  std::vector<Point> points;
  for (const double mass : bins.mass) {
    points.push_back({bins.range.at((points.size() + 0.5) / bins.mass.size()), mass});
  }
  return points;
}

// A binomial kernel: enough to calm the noise of the bins without hiding an edge.
std::vector<Point> smoothed_outline(const Histogram& bins) {
  const std::size_t count = bins.mass.size();
  std::vector<Point> points = bin_tops(bins);
  for (std::size_t bin = 0; bin < count; ++bin) {
    const double neighbours = bins.mass[bin > 0 ? bin - 1 : 0] + bins.mass[std::min(bin + 1, count - 1)];
    points[bin].y = bins.mass[bin] / 2 + neighbours / 4;
  }
  return points;
}

std::vector<Point> pick_points(In x, In y, const std::vector<std::size_t>& draws) {
  std::vector<Point> points;
  points.reserve(draws.size());
  for (const std::size_t draw : draws) {
    points.push_back({x[draw], y[draw]});
  }
  return points;
}

std::string curve_figure(const std::vector<Point>& points, Range x, Range y, std::string_view x_name,
                         std::string_view y_name, bool dotted) {
  Chart chart(wide_area, padded(x), padded(y));
  chart.x_axis(x_name, dotted);
  chart.y_axis(y_name);
  chart.line(points, {});
  if (dotted) {
    chart.dots(points, {.width = 6});
  }
  return chart.svg(fmt::format("{} by {}", y_name, x_name));
}

std::vector<Point> numbered(In values, double first) {
  std::vector<Point> points;
  for (const double value : values) {
    points.push_back({first + static_cast<double>(points.size()), value});
  }
  return points;
}

// Rows of an interval plot, one above another, on a scale that several panels may share.
std::string interval_panel(std::span<const Summary> rows, Range scale, const std::string& name) {
  const auto count = static_cast<double>(rows.size());
  Chart chart({.width = 320, .height = 15 * static_cast<int>(rows.size()), .left = 150}, scale,
              {-count + 0.5, 0.5});
  chart.x_axis(name);
  std::vector<Point> ends;
  std::vector<Point> medians;
  for (const Summary& row : rows) {
    const double y = -static_cast<double>(medians.size());
    chart.y_label(
        y, row.label.substr(std::min(name.size() + 1, row.label.size()), row.label.size() - name.size() - 2));
    ends.insert(ends.end(), {{row.lower, y}, {row.upper, y}});
    medians.push_back({row.median, y});
  }
  chart.segments({{0, -count}, {0, 1}}, {.colour = "#8a8a8a", .width = 1});
  chart.segments(ends, {.width = 2});
  chart.dots(medians, {.width = 7});
  return chart.svg("intervals of " + name);
}

std::string interval_overview(std::span<const Summary> rows, Range scale, const std::string& name) {
  constexpr std::size_t most_rows = 900;
  const std::size_t stride = 1 + (rows.size() - 1) / most_rows;
  Chart chart({.width = 880, .height = 170, .left = 66}, {0, static_cast<double>(rows.size() + 1)}, scale);
  chart.x_axis(stride > 1 ? fmt::format("one element in {}", stride) : "element", true);
  chart.y_axis(name);
  std::vector<Point> ends;
  std::vector<Point> medians;
  for (std::size_t row = 0; row < rows.size(); row += stride) {
    ends.insert(ends.end(), {{row + 1.0, rows[row].lower}, {row + 1.0, rows[row].upper}});
    medians.push_back({row + 1.0, rows[row].median});
  }
  chart.segments(ends, {.width = 1, .opacity = 0.45});
  chart.dots(medians, {.width = 2.5});
  return chart.svg("intervals of " + name);
}

}  // namespace

std::string density_figure(const Result& result, std::size_t element) {
  const Summary& summary = result.summaries[element];
  const Histogram bins = histogram(result.element(element), result.weights, 40);
  Chart chart({.width = 280, .left = 16}, padded(bins.range), mass_range(bins));
  chart.x_axis(summary.label, bins.whole);
  chart.bars(bins, {.opacity = bins.whole ? 0.7 : 0.25});
  if (!bins.whole && has_markov_chains(result)) {
    for (std::size_t chain = 0; chain < std::min<std::size_t>(result.chains.size(), 6); ++chain) {
      chart.line(smoothed_outline(rebin(result.chains[chain].draws.column(element), {}, bins)),
                 {.colour = series_colour(chain), .width = 1.2});
    }
  } else if (!bins.whole) {
    chart.line(smoothed_outline(bins), {});
  }
  chart.segments({{summary.lower, 0}, {summary.upper, 0}}, {.width = 7});
  return chart.svg("density of " + summary.label);
}

std::string trace_figure(const Result& result, std::size_t element) {
  constexpr std::size_t most_points = 1600;
  const std::size_t length = result.chains.front().draws.rows();
  Chart chart({.width = 330, .right = 22}, {0, static_cast<double>(length)},
              padded(central_range(result.element(element), {}, 0.001)));
  chart.x_axis("draw", true);
  chart.y_axis("");
  const std::size_t stride = 1 + result.draw_count() / most_points;
  for (std::size_t chain = 0; chain < result.chains.size(); ++chain) {
    std::vector<Point> points;
    for (std::size_t row = 0; row < result.chains[chain].draws.rows(); row += stride) {
      points.push_back({static_cast<double>(row), result.chains[chain].draws.at(row, element)});
    }
    chart.line(points, {.colour = series_colour(chain), .width = 0.7, .opacity = 0.7});
  }
  return chart.svg("trace of " + result.summaries[element].label);
}

std::string autocorrelation_figure(const Result& result, std::size_t element) {
  constexpr std::size_t lags = 31;
  Chart chart({.width = 190, .left = 40}, {-1, lags}, {-0.5, 1});
  chart.x_axis("lag", true);
  chart.y_axis("");
  std::vector<Point> ends;
  for (const Point& point : numbered(autocorrelation(result, element, lags), 0)) {
    ends.insert(ends.end(), {{point.x, 0}, point});
  }
  chart.segments(ends, {.width = 3.5});
  return chart.svg("autocorrelation of " + result.summaries[element].label);
}

std::string corner_figure(const Result& result, const std::vector<std::size_t>& elements) {
  const int side = std::min(210, 880 / static_cast<int>(elements.size()) - 14);
  const std::vector<std::size_t> draws = representative_draws(result, 1500);
  std::vector<std::size_t> divergent = divergent_draws(result);
  divergent.resize(std::min<std::size_t>(divergent.size(), 500));
  std::vector<std::vector<double>> values;
  std::vector<Histogram> bins;
  std::string html;
  for (std::size_t row = 0; row < elements.size(); ++row) {
    values.push_back(result.element(elements[row]));
    bins.push_back(histogram(values[row], result.weights, 30));
    const bool is_last = row + 1 == elements.size();
    html += R"(<div class="row" style="gap: 0; flex-wrap: nowrap">)";
    for (std::size_t column = 0; column <= row; ++column) {
      const ChartArea area{.width = side,
                           .height = side,
                           .left = column == 0 ? 62 : 4,
                           .bottom = is_last ? 36 : 4,
                           .right = 10};
      Chart chart(area, padded(bins[column].range),
                  row == column ? mass_range(bins[row]) : padded(bins[row].range));
      const std::string& name = result.summaries[elements[column]].label;
      chart.x_axis(name, bins[column].whole);
      if (row == column) {
        chart.bars(bins[row], {.opacity = 0.6});
      } else {
        chart.y_axis(column == 0 ? result.summaries[elements[row]].label : "");
        chart.dots(pick_points(values[column], values[row], draws), {.width = 2.5, .opacity = 0.25});
        chart.dots(pick_points(values[column], values[row], divergent), {.colour = alarm_colour, .width = 4});
      }
      html += chart.svg(result.summaries[elements[row]].label + " against " + name);
    }
    html += "</div>\n";
  }
  return "<div class=\"table\">" + html + "</div>";
}

std::string interval_figure(const Result& result, const Variable& variable) {
  constexpr std::size_t most_open = 60;
  constexpr std::size_t most_labelled = 1000;
  const auto rows = std::span(result.summaries).subspan(variable.offset, variable.size);
  std::vector<double> ends;
  for (const Summary& row : rows) {
    ends.insert(ends.end(), {row.lower, row.upper});
  }
  const Range scale = padded(central_range(ends, {}, 0));
  const std::size_t labelled = std::min(rows.size(), most_labelled);
  const std::size_t panel =
      rows.size() <= 16 ? rows.size() : std::min<std::size_t>((rows.size() + 1) / 2, 50);
  std::string panels;
  for (std::size_t first = 0; first < labelled; first += panel) {
    panels += interval_panel(rows.subspan(first, std::min(panel, labelled - first)), scale, variable.name);
  }
  if (rows.size() <= most_open) {
    return "<div class=\"row\">" + panels + "</div>\n";
  }
  return fmt::format(
      "<div>{}<details><summary>{} of {}, by name</summary><div class=\"row\">{}</div></details></div>\n",
      interval_overview(rows, scale, variable.name),
      labelled < rows.size() ? "The first " + counted(labelled, "element") : "All elements",
      escape_html(variable.name), panels);
}

std::string predictive_figure(const PredictiveCheck& check) {
  // With few values, a single replicate's outline is only noise.
  const std::size_t outlines =
      check.observed.size() < 30 ? 0 : std::min<std::size_t>(check.replicates.rows(), 20);
  const Histogram made = predictive_histogram(check, check.observed.size() < 200 ? 20 : 40);
  const Histogram observed = rebin(check.observed, {}, made);
  const double top =
      std::max(mass_range(made).upper, check.observed.size() > 1 ? mass_range(observed).upper : 0);
  const std::string name = fmt::format("{}, {}", check.name, check.from_prior ? "prior" : "posterior");
  Chart chart({.width = 400, .height = 130, .left = 16}, padded(made.range), {0, 1.25 * top});
  chart.x_axis(name, made.whole);
  chart.bars(observed, {.colour = "#8a8a8a", .opacity = 0.5});
  for (std::size_t row = 0; row < outlines; ++row) {
    const Histogram bins = rebin(check.replicates.row(row), {}, made);
    chart.line(made.whole ? bin_tops(bins) : smoothed_outline(bins), {.width = 0.8, .opacity = 0.3});
  }
  chart.line(bin_tops(made), {.width = 2});
  chart.dots(made.whole ? bin_tops(made) : std::vector<Point>(), {.width = 6});
  return fmt::format("<div>{}{}</div>\n", chart.svg("predictive check of " + name),
                     html_table(predictive_table(check)));
}

std::string ladder_figures(const Ladder& ladder) {
  std::vector<double> logarithms;
  for (const double beta : ladder.betas) {
    logarithms.push_back(beta > 0 ? std::log10(beta) : undefined);
  }
  const Range rungs{0, std::max(static_cast<double>(ladder.betas.size()) - 1, 1.0)};
  return curve_figure(numbered(logarithms, 0), rungs, central_range(logarithms, {}, 0), "rung", "log10 beta",
                      true) +
         curve_figure(numbered(ladder.swap_rates, 0.5), rungs, {0, 1}, "rung", "swap rate", true);
}

std::string nested_figures(const NestedTrace& trace) {
  const std::size_t count = trace.log_volume.size();
  if (count < 2) {
    return {};
  }
  // L X is the evidence in each unit of log X.
  std::vector<double> log_mass(count);
  std::ranges::transform(trace.log_likelihood, trace.log_volume, log_mass.begin(), std::plus());
  const double peak = std::ranges::max(log_mass);
  std::vector<double> depths;
  std::vector<Point> likelihood;
  std::vector<Point> mass;
  for (std::size_t point = 0; point < count; point += 1 + count / 1000) {
    depths.push_back(-trace.log_volume[point]);
    likelihood.push_back(
        {depths.back(), std::exp(trace.log_likelihood[point] - trace.log_likelihood.back())});
    mass.push_back({depths.back(), std::exp(log_mass[point] - peak)});
  }
  const Range depth = central_range(depths, {}, 0);
  return curve_figure(likelihood, depth, {0, 1}, "−log prior volume", "relative likelihood", false) +
         curve_figure(mass, depth, {0, 1}, "−log prior volume", "relative posterior mass", false);
}

}  // namespace reckon
