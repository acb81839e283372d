#include "driver/report/band_figure.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "driver/report/chart.h"
#include "driver/view/band.h"

namespace reckon {
namespace {

constexpr ChartArea band_area{.width = 390, .height = 190, .left = 66};
constexpr std::string_view data_colour = "#7a7a7a";

// Labels stand side by side. Where there are too many to name, their order is that of the fitted means.
Covariate ranked_labels(const PredictiveCheck& check, Covariate covariate, double level) {
  constexpr std::size_t most_named = 12;
  constexpr std::size_t most_shown = 120;
  std::vector<Band::Bin> bins = fitted_band(check, covariate, level).bins;
  const bool are_named = bins.size() <= most_named;
  if (!are_named) {
    std::ranges::sort(
        bins, {}, [](const Band::Bin& bin) { return std::pair(std::isnan(bin.mean) ? 0 : bin.mean, bin.x); });
  }
  const std::size_t stride = 1 + bins.size() / (most_shown + 1);
  std::vector<double> places(covariate.levels.size(), undefined);
  std::vector<std::string> names;
  for (std::size_t rank = 0; rank < bins.size(); rank += stride) {
    const auto label = static_cast<std::size_t>(std::lround(bins[rank].x)) - 1;
    names.push_back(are_named ? covariate.levels[label] : "");
    places[label] = static_cast<double>(names.size());
  }
  for (double& value : covariate.values) {
    value = std::isnan(value) ? value : places[static_cast<std::size_t>(value) - 1];
  }
  covariate.name += are_named    ? ""
                    : stride > 1 ? fmt::format(", one in {}, by fitted value", stride)
                                 : ", by fitted value";
  covariate.levels = std::move(names);
  return covariate;
}

std::vector<Point> data_points(const PredictiveCheck& check, const Covariate& covariate, const Band& band) {
  constexpr std::size_t most_points = 1500;
  std::vector<Point> points;
  for (std::size_t bin = 0; band.of_means && bin < band.bins.size(); ++bin) {
    points.push_back({band.bins[bin].x, band.bins[bin].observed_mean});
  }
  const std::size_t count = band.of_means ? 0 : std::min(check.observed.size(), most_points);
  for (std::size_t k = 0; k < count; ++k) {
    const std::size_t row = k * check.observed.size() / count;
    const double spread = std::fmod(0.618 * static_cast<double>(k), 1) - 0.5;
    points.push_back(
        {covariate.values[row] + (covariate.levels.empty() ? 0 : 0.4 * spread), check.observed[row]});
  }
  return points;
}

// A band with heavy tails may be cut off, so that the data still fill a good part of the plot.
Range vertical_range(const std::vector<Point>& points, const Band& band) {
  std::vector<double> heights(points.size());
  std::ranges::transform(points, heights.begin(), &Point::y);
  const Range data = central_range(heights, {}, 0);
  for (const Band::Bin& bin : band.bins) {
    heights.push_back(std::max(bin.range.lower, data.at(-1)));
    heights.push_back(std::min(bin.range.upper, data.at(2)));
  }
  return padded(central_range(heights, {}, 0));
}

void draw_band(Chart& chart, const Band& band, Range span) {
  std::vector<Point> outline;
  std::vector<Point> centre;
  for (const Band::Bin& bin : band.bins) {
    outline.push_back({bin.x, bin.range.upper});
    centre.push_back({bin.x, bin.mean});
  }
  outline.insert(outline.begin(), {span.lower, outline.front().y});
  outline.push_back({span.upper, outline.back().y});
  outline.push_back({span.upper, band.bins.back().range.lower});
  for (auto bin = band.bins.rbegin(); bin != band.bins.rend(); ++bin) {
    outline.push_back({bin->x, bin->range.lower});
  }
  outline.push_back({span.lower, outline.back().y});
  chart.area(outline, {.opacity = 0.22});
  chart.line(centre, {.width = 2});
}

void draw_bars(Chart& chart, const Band& band, Range span) {
  const double half = 0.3 * (span.upper - span.lower) / static_cast<double>(band.bins.size());
  std::vector<Point> centres;
  for (const Band::Bin& bin : band.bins) {
    const auto [lower, upper] = bin.range;
    chart.area({{bin.x - half, lower}, {bin.x - half, upper}, {bin.x + half, upper}, {bin.x + half, lower}},
               {.opacity = 0.22});
    centres.insert(centres.end(), {{bin.x - half, bin.mean}, {bin.x + half, bin.mean}});
  }
  chart.segments(centres, {.width = 2});
}

}  // namespace

std::string band_figure(const PredictiveCheck& check, const Covariate& covariate, double level) {
  const bool has_labels = !covariate.levels.empty();
  const Covariate shown = has_labels ? ranked_labels(check, covariate, level) : covariate;
  const Band band = fitted_band(check, shown, level);
  if (band.bins.size() < 2) {
    return {};
  }
  const bool is_grouped = has_labels || band.bins.size() == 2;
  Range span = central_range(shown.values, {}, 0);
  const double margin = is_grouped ? 0.5 / static_cast<double>(band.bins.size() - 1) : 0;
  span = {span.at(-margin), span.at(1 + margin)};
  const std::vector<Point> points = data_points(check, shown, band);
  Chart chart(band_area, padded(span), vertical_range(points, band));
  if (has_labels) {
    chart.x_axis(shown.name, shown.levels);
  } else {
    chart.x_axis(shown.name, are_whole(shown.values));
  }
  chart.y_axis(band.of_means ? "mean of " + check.name : check.name);
  const bool are_many = points.size() > 200;
  chart.dots(points, {.colour = data_colour, .width = are_many ? 3.0 : 5.0, .opacity = are_many ? 0.45 : 1});
  if (is_grouped) {
    draw_bars(chart, band, span);
  } else {
    draw_band(chart, band, span);
  }
  return chart.svg(fmt::format("{} against {}, with the fitted band", check.name, covariate.name));
}

}  // namespace reckon
