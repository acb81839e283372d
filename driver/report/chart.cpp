#include "driver/report/chart.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "driver/report/html.h"
#include "driver/terminal/terminal.h"

namespace reckon {
namespace {

constexpr int letter_pixels = 7;

std::string label_within(std::string_view text, int pixels) {
  return escape_html(elide(text, std::max(pixels / letter_pixels, 6), Terminal()));
}

bool is_drawable(Point point) {
  return !std::isnan(point.x) && !std::isnan(point.y);
}

}  // namespace

// After Okabe and Ito, whose colours stay apart for colour-blind readers.
std::string_view series_colour(std::size_t index) {
  constexpr std::array<std::string_view, 6> colours = {"#2f7ab8", "#e69f00", "#009e73",
                                                       "#cc79a7", "#56b4e9", "#8a8a8a"};
  return colours[index % colours.size()];
}

Range padded(Range range) {
  return {range.at(-0.04), range.at(1.04)};
}

double Chart::across(double x) const {
  return std::clamp(x_.place(x), -1.0, 2.0) * area_.width;
}

double Chart::down(double y) const {
  return (1 - std::clamp(y_.place(y), -1.0, 2.0)) * area_.height;
}

std::string Chart::pixel(Point point) const {
  return fmt::format("{:.1f} {:.1f}", across(point.x), down(point.y));
}

void Chart::x_axis(std::string_view name, bool whole) {
  x_name(name);
  double free_from = -area_.left;
  for (const Tick& tick : ticks(x_, std::max(area_.width / 42, 5), whole)) {
    const double x = across(tick.value);
    const double half_width = 0.5 * letter_pixels * static_cast<double>(tick.text.size());
    if (x - half_width >= free_from && x + half_width <= area_.width + area_.right) {
      axes_ += fmt::format(
          R"(<path class="axis" d="M{0:.1f} {1}v4"/><text x="{0:.1f}" y="{2}" text-anchor="middle">{3}</text>)",
          x, area_.height, area_.height + 16, tick.text);
      free_from = x + half_width + 4;
    }
  }
}

void Chart::x_axis(std::string_view name, const std::vector<std::string>& labels) {
  x_name(name);
  for (std::size_t k = 0; k < labels.size(); ++k) {
    if (!labels[k].empty()) {
      const auto room = static_cast<std::size_t>(area_.width) / labels.size() / (letter_pixels - 1);
      axes_ += fmt::format(R"(<text x="{:.1f}" y="{}" text-anchor="middle">{}</text>)", across(k + 1.0),
                           area_.height + 16, escape_html(elide(labels[k], room, Terminal())));
    }
  }
}

void Chart::x_name(std::string_view name) {
  axes_ += fmt::format(R"(<path class="axis" d="M0 {}h{}"/>)", area_.height, area_.width);
  axes_ += fmt::format(R"(<text class="name" x="{}" y="{}" text-anchor="middle">{}</text>)", area_.width / 2,
                       area_.height + 32, label_within(name, area_.width));
}

void Chart::y_axis(std::string_view name) {
  for (const Tick& tick : ticks(y_, std::max(area_.height / 20, 4))) {
    y_label(tick.value, tick.text);
  }
  axes_ += fmt::format(
      R"svg(<text class="name" transform="rotate(-90)" x="{}" y="{}" text-anchor="middle">{}</text>)svg",
      -area_.height / 2, 11 - area_.left, label_within(name, area_.height));
}

void Chart::y_label(double y, std::string_view text) {
  axes_ += fmt::format(
      R"(<path class="grid" d="M0 {0:.1f}h{1}"/><text x="-5" y="{0:.1f}" dy="4" text-anchor="end">{2}</text>)",
      down(y), area_.width, label_within(text, std::max(area_.left, 90)));
}

void Chart::stroke(std::string_view path, Pen pen, std::string_view cap) {
  marks_ += fmt::format(
      R"(<path d="{}" fill="none" stroke="{}" stroke-width="{}" stroke-opacity="{}" stroke-linecap="{}"/>)",
      path, pen.colour, pen.width, pen.opacity, cap);
}

void Chart::line(const std::vector<Point>& points, Pen pen) {
  std::string path;
  bool is_down = false;
  for (const Point& point : points) {
    path += is_drawable(point) ? (is_down ? "L" : "M") + pixel(point) : "";
    is_down = is_drawable(point);
  }
  stroke(path, pen, "butt");
}

void Chart::segments(const std::vector<Point>& ends, Pen pen) {
  std::string path;
  for (std::size_t i = 0; i + 1 < ends.size(); i += 2) {
    if (is_drawable(ends[i]) && is_drawable(ends[i + 1])) {
      path += fmt::format("M{}L{}", pixel(ends[i]), pixel(ends[i + 1]));
    }
  }
  stroke(path, pen, "butt");
}

// One path has one opacity however often it overlaps itself, so dense regions need several to look darker.
void Chart::dots(const std::vector<Point>& points, Pen pen) {
  std::vector<std::string> layers(pen.opacity < 1 ? 8 : 1);
  for (std::size_t i = 0; i < points.size(); ++i) {
    if (x_.holds(points[i].x) && y_.holds(points[i].y)) {
      layers[i % layers.size()] += fmt::format("M{}h0", pixel(points[i]));
    }
  }
  for (const std::string& layer : layers) {
    stroke(layer, pen, "round");
  }
}

void Chart::area(const std::vector<Point>& outline, Pen pen) {
  std::string path;
  for (const Point& point : outline) {
    path += is_drawable(point) ? (path.empty() ? "M" : "L") + pixel(point) : "";
  }
  marks_ += fmt::format(R"(<path d="{}" fill="{}" fill-opacity="{}"/>)", path, pen.colour, pen.opacity);
}

void Chart::bars(const Histogram& bins, Pen pen) {
  const auto count = static_cast<double>(bins.mass.size());
  const double gap = bins.whole ? 0.08 : 0;
  std::string path;
  for (std::size_t bin = 0; bin < bins.mass.size(); ++bin) {
    path += fmt::format("M{}V{:.1f}H{:.1f}V{:.1f}z", pixel({bins.range.at((bin + gap) / count), 0}),
                        down(bins.mass[bin]), across(bins.range.at((bin + 1 - gap) / count)), down(0));
  }
  marks_ += fmt::format(R"(<path d="{}" fill="{}" fill-opacity="{}"/>)", path, pen.colour, pen.opacity);
}

std::string Chart::svg(std::string_view title) const {
  return fmt::format(R"(<svg role="img" aria-label="{0}" width="{1}" height="{2}" viewBox="{3} {4} {1} {2}">)"
                     R"({5}<svg width="{6}" height="{7}">{8}</svg></svg>)"
                     "\n",
                     escape_html(title), area_.left + area_.width + area_.right,
                     area_.top + area_.height + area_.bottom, -area_.left, -area_.top, axes_, area_.width,
                     area_.height, marks_);
}

}  // namespace reckon
