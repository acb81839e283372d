#include "driver/terminal/plots.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "driver/terminal/canvas.h"
#include "driver/view/numbers.h"
#include "grammar/diagnostic.h"

namespace reckon {
namespace {

using Elements = std::vector<std::size_t>;

std::size_t plot_columns(const Terminal& terminal) {
  return std::min<std::size_t>(terminal.width - plot_margin - 2, 68);
}

std::string plot_title(const Result& result, std::size_t element, std::string_view remark,
                       const Terminal& terminal) {
  const std::string name = elide(result.summaries[element].label, terminal.width, terminal);
  const bool has_room = display_width(name) + 2 + display_width(remark) <= terminal.width;
  return terminal.paint(Style::bold, name) + (has_room ? "  " + terminal.paint(Style::faint, remark) : "") +
         '\n';
}

std::string axis_label(double value, Range range) {
  const double span = range.upper - range.lower;
  return span > 0 && span < 1e300 ? format_to_digit(value, magnitude(span) - 1)
                                  : format_significant(value, 2);
}

std::string plot_histogram(const Result& result, std::size_t element, const Terminal& terminal) {
  const std::size_t columns = plot_columns(terminal);
  const Histogram bins = histogram(result.element(element), result.weights, columns / 2);
  const std::size_t thickness = std::min<std::size_t>(columns / bins.mass.size(), 8);
  const double top = std::ranges::max(bins.mass);
  const Summary& summary = result.summaries[element];
  const std::string remark = fmt::format("mean {}, sd {}", format_to_digit(summary.mean, last_digit(summary)),
                                         format_significant(summary.sd, 3));
  return plot_title(result, element, remark, terminal) +
         with_axis(bar_rows(bins.mass, top, 8, thickness, terminal), format_significant(100 * top, 2) + "%",
                   "0", terminal) +
         horizontal_axis(bins.range, thickness * bins.mass.size(), bins.whole, terminal);
}

std::string plot_trace(const Result& result, std::size_t element, const Terminal& terminal) {
  const std::size_t columns = plot_columns(terminal);
  const Range values = central_range(result.element(element), {}, 0.001);
  const Range steps{0, static_cast<double>(result.chains.front().draws.rows())};
  std::string text = plot_title(result, element, "one panel for each chain", terminal);
  for (const Chain& chain : result.chains) {
    Canvas canvas(columns, 4, steps, values);
    // More dots than this would fill the panel.
    const std::size_t stride = 1 + chain.draws.rows() / (6 * columns);
    for (std::size_t row = 0; row < chain.draws.rows(); row += stride) {
      canvas.dot(static_cast<double>(row), chain.draws.at(row, element));
    }
    text += with_axis(canvas.rows(terminal), axis_label(values.upper, values),
                      axis_label(values.lower, values), terminal);
  }
  return text + horizontal_axis(steps, columns, true, terminal);
}

std::string plot_autocorrelation(const Result& result, std::size_t element, const Terminal& terminal) {
  const std::size_t lags = plot_columns(terminal) / 2;
  const std::vector<double> correlations = autocorrelation(result, element, lags);
  if (correlations.empty()) {
    return plot_title(result, element, "has no autocorrelation: it is constant, or not finite", terminal);
  }
  const Range lag_range{-0.5, static_cast<double>(lags) - 0.5};
  const Range heights{std::ranges::min(correlations) < -0.25 ? -1 : -0.25, 1};
  Canvas canvas(2 * lags, 6, lag_range, heights);
  constexpr int steps = 24;
  for (std::size_t lag = 0; lag < lags; ++lag) {
    for (int step = 0; step <= steps; ++step) {
      canvas.dot(static_cast<double>(lag), correlations[lag] * step / steps);
    }
  }
  return plot_title(result, element, "autocorrelation by lag", terminal) +
         with_axis(canvas.rows(terminal), "1", fmt::format("{}", heights.lower), terminal) +
         horizontal_axis(lag_range, 2 * lags, true, terminal);
}

std::string plot_ranks(const Result& result, std::size_t element, const Terminal& terminal) {
  const std::size_t bins = std::min<std::size_t>(plot_columns(terminal), 20);
  const std::size_t thickness = plot_columns(terminal) / bins;
  const auto histograms = rank_histograms(result, element, bins);
  double top = 2;
  for (const std::vector<double>& shares : histograms) {
    top = std::max(top, std::ranges::max(shares));
  }
  std::string text = plot_title(result, element, "ranks; level bars mean that the chains agree", terminal);
  for (std::size_t chain = 0; chain < histograms.size(); ++chain) {
    text += with_axis(bar_rows(histograms[chain], top, 2, thickness, terminal), "",
                      fmt::format("chain {}", chain + 1), terminal);
  }
  return text +
         horizontal_axis({0, static_cast<double>(result.draw_count())}, bins * thickness, true, terminal);
}

std::string plot_pair(const Result& result, std::size_t across, std::size_t up, const Terminal& terminal) {
  const std::size_t columns = std::min<std::size_t>(plot_columns(terminal), 56);
  const std::vector<double> x = result.element(across);
  const std::vector<double> y = result.element(up);
  const Range x_range = central_range(x, result.weights, 0.001);
  const Range y_range = central_range(y, result.weights, 0.001);
  Canvas canvas(columns, 14, x_range, y_range);
  for (const std::size_t draw : representative_draws(result, 1500)) {
    canvas.dot(x[draw], y[draw]);
  }
  const std::vector<std::size_t> divergent = divergent_draws(result);
  for (const std::size_t draw : divergent) {
    canvas.mark(x[draw], y[draw]);
  }
  const std::string name = elide(result.summaries[across].label, columns, terminal);
  return plot_title(result, up, divergent.empty() ? "" : "x marks a divergence", terminal) +
         with_axis(canvas.rows(terminal), axis_label(y_range.upper, y_range),
                   axis_label(y_range.lower, y_range), terminal) +
         horizontal_axis(x_range, columns, false, terminal) +
         pad_left(terminal.paint(Style::bold, name), plot_margin + columns) + '\n';
}

template <auto plot_one>
std::string plot_each(const Result& result, const Elements& elements, const Terminal& terminal) {
  std::string text;
  for (const std::size_t element : elements) {
    text += (text.empty() ? "" : "\n") + plot_one(result, element, terminal);
  }
  return text;
}

std::string plot_pairs(const Result& result, const Elements& elements, const Terminal& terminal) {
  if (elements.size() < 2) {
    throw Error({}, "a pairs plot needs two names or more");
  }
  std::string text;
  for (std::size_t up = 1; up < elements.size(); ++up) {
    for (std::size_t across = 0; across < up; ++across) {
      text += plot_pair(result, elements[across], elements[up], terminal);
    }
  }
  return text;
}

struct PlotKind {
  std::string_view name;
  std::string (*draw)(const Result&, const Elements&, const Terminal&);
  std::size_t most_elements;
  bool needs_chains;
};

constexpr std::array<PlotKind, 5> kinds_of_plot = {{
    {"hist", plot_each<plot_histogram>, 8, false},
    {"trace", plot_each<plot_trace>, 8, true},
    {"acf", plot_each<plot_autocorrelation>, 8, true},
    {"rank", plot_each<plot_ranks>, 8, true},
    {"pairs", plot_pairs, 4, false},
}};

}  // namespace

std::vector<std::string> plot_kinds() {
  std::vector<std::string> names(kinds_of_plot.size());
  std::ranges::transform(kinds_of_plot, names.begin(), &PlotKind::name);
  names.emplace_back("predictive");
  return names;
}

std::string plot(std::string_view kind, const Result& result, Elements elements, const Terminal& terminal) {
  const auto* const found = std::ranges::find(kinds_of_plot, kind, &PlotKind::name);
  if (found == kinds_of_plot.end()) {
    throw Error({}, fmt::format("there is no plot called {}", kind),
                {fmt::format("the plots are {}", fmt::join(plot_kinds(), ", "))});
  }
  if (result.draw_count() == 0) {
    throw Error({}, fmt::format("this run of {} has no draws to plot", result.method));
  }
  if (found->needs_chains && !has_markov_chains(result)) {
    throw Error({},
                fmt::format("a {} plot is for Markov chains, which {} does not make", kind, result.method),
                {"hist and pairs suit every method"});
  }
  std::string rest;
  if (elements.size() > found->most_elements) {
    rest = fmt::format("... and {} more; name single elements, such as {}\n",
                       elements.size() - found->most_elements, result.summaries[elements.back()].name);
    elements.resize(found->most_elements);
  }
  return found->draw(result, elements, terminal) + rest;
}

std::string plot_predictive(const PredictiveCheck& check, const Terminal& terminal) {
  const std::size_t columns = plot_columns(terminal);
  const Histogram made = predictive_histogram(check, columns / 2);
  const Histogram observed = rebin(check.observed, {}, made);
  const std::size_t thickness = std::min<std::size_t>(columns / made.mass.size(), 8);
  const double top =
      std::max(std::ranges::max(made.mass), check.observed.size() > 1 ? std::ranges::max(observed.mass) : 0);
  const std::string title =
      fmt::format("{}, and {} from the {}", check.name, counted(check.replicates.rows(), "replicate"),
                  check.from_prior ? "prior" : "posterior");
  return terminal.paint(Style::bold, elide(title, terminal.width, terminal)) + '\n' +
         with_axis(bar_rows(observed.mass, top, 4, thickness, terminal), "", "observed", terminal) +
         with_axis(bar_rows(made.mass, top, 4, thickness, terminal), "", "model", terminal) +
         horizontal_axis(made.range, thickness * made.mass.size(), made.whole, terminal) + '\n' +
         render_table(predictive_table(check), terminal);
}

std::string sparkline(In values, In weights, const Terminal& terminal) {
  constexpr std::size_t columns = 12;
  const Histogram bins = histogram(values, weights, columns);
  const std::size_t thickness = std::min<std::size_t>(columns / bins.mass.size(), 2);
  return bar_rows(bins.mass, std::ranges::max(bins.mass), 1, thickness, terminal).front();
}

}  // namespace reckon
