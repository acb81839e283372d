// Pictures made of characters.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "driver/terminal/terminal.h"
#include "driver/view/statistics.h"

namespace reckon {

// A bar for each height, `thickness` characters wide, where `top` fills all the rows. The top row comes
// first.
std::vector<std::string> bar_rows(In heights, double top, std::size_t rows, std::size_t thickness,
                                  const Terminal& terminal);

// Points, at eight to a character where Braille patterns can be shown.
class Canvas {
 public:
  Canvas(std::size_t columns, std::size_t rows, Range x, Range y);

  void dot(double x, double y);
  void mark(double x, double y);  // A cross that hides the dots near it.
  [[nodiscard]] std::vector<std::string> rows(const Terminal& terminal) const;

 private:
  void set(double x, double y, bool is_mark);

  std::size_t columns_;
  std::size_t rows_;
  Range x_;
  Range y_;
  std::vector<std::uint16_t> cells_;
};

inline constexpr std::size_t plot_margin = 10;

// The rows behind a vertical axis, with `top` and `bottom` beside its ends.
std::string with_axis(const std::vector<std::string>& rows, const std::string& top, const std::string& bottom,
                      const Terminal& terminal);
std::string horizontal_axis(Range range, std::size_t columns, bool whole, const Terminal& terminal);

}  // namespace reckon
