// One SVG panel, drawn in the coordinates of its data.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "driver/view/numbers.h"
#include "driver/view/statistics.h"

namespace reckon {

struct Point {
  double x = 0;
  double y = 0;
};

struct Pen {
  std::string_view colour = "#2f7ab8";
  double width = 1.5;
  double opacity = 1;
};

inline constexpr std::string_view alarm_colour = "#d6363c";
std::string_view series_colour(std::size_t index);

// In pixels: the plotting area, and the room around it for labels.
struct ChartArea {
  int width = 250;
  int height = 110;
  int left = 52;
  int bottom = 36;
  int right = 12;
  int top = 8;
};

// What lies outside the ranges is cut off.
class Chart {
 public:
  Chart(ChartArea area, Range x, Range y) : area_(area), x_(x), y_(y) {}

  void x_axis(std::string_view name, bool whole = false);
  void x_axis(std::string_view name, const std::vector<std::string>& labels);  // At 1, 2, ...
  void y_axis(std::string_view name);
  void y_label(double y, std::string_view text);
  void line(const std::vector<Point>& points, Pen pen);
  void segments(const std::vector<Point>& ends, Pen pen);  // Between the points of each pair.
  void dots(const std::vector<Point>& points, Pen pen);
  void area(const std::vector<Point>& outline, Pen pen);
  void bars(const Histogram& bins, Pen pen);

  // `title` is for screen readers.
  [[nodiscard]] std::string svg(std::string_view title) const;

 private:
  [[nodiscard]] double across(double x) const;
  [[nodiscard]] double down(double y) const;
  [[nodiscard]] std::string pixel(Point point) const;
  void x_name(std::string_view name);
  void stroke(std::string_view path, Pen pen, std::string_view cap);

  ChartArea area_;
  Range x_;
  Range y_;
  std::string axes_;
  std::string marks_;
};

// With a little room at each end.
Range padded(Range range);

}  // namespace reckon
