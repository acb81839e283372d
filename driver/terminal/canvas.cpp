#include "driver/terminal/canvas.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

#include "driver/view/numbers.h"

namespace reckon {
namespace {

constexpr std::uint16_t marked_cell = 0x100;

std::string dot_pattern(std::uint16_t dots, const Terminal& terminal) {
  if (dots == 0) {
    return " ";
  }
  if (!terminal.unicode) {
    return {" ..::**##"[std::popcount(dots)]};
  }
  // U+2800 plus the dots, in UTF-8.
  return {'\xE2', static_cast<char>(0xA0 | (dots >> 6)), static_cast<char>(0x80 | (dots & 0x3F))};
}

}  // namespace

std::vector<std::string> bar_rows(In heights, double top, std::size_t rows, std::size_t thickness,
                                  const Terminal& terminal) {
  constexpr std::array<const char*, 9> blocks = {" ", "▁", "▂", "▃", "▄", "▅", "▆", "▇", "█"};
  constexpr std::array<const char*, 9> signs = {" ", ".", ".", ":", ":", "|", "|", "#", "#"};
  std::vector<std::string> lines(rows);
  for (const double height : heights) {
    const double eighths = height > 0 ? std::max(1.0, std::round(height / top * 8 * rows)) : 0;
    for (std::size_t row = 0; row < rows; ++row) {
      const auto level = static_cast<std::size_t>(std::clamp(eighths - 8.0 * row, 0.0, 8.0));
      lines[rows - 1 - row] += repeat(terminal.glyph(blocks[level], signs[level]), thickness);
    }
  }
  return lines;
}

Canvas::Canvas(std::size_t columns, std::size_t rows, Range x, Range y)
    : columns_(columns), rows_(rows), x_(x), y_(y), cells_(columns * rows) {}

void Canvas::dot(double x, double y) {
  set(x, y, false);
}

void Canvas::mark(double x, double y) {
  set(x, y, true);
}

void Canvas::set(double x, double y, bool is_mark) {
  if (!Range().holds(x_.place(x)) || !Range().holds(y_.place(y))) {
    return;
  }
  constexpr std::array<std::array<std::uint16_t, 2>, 4> bits = {{{1, 8}, {2, 16}, {4, 32}, {64, 128}}};
  const auto across = std::min(static_cast<std::size_t>(x_.place(x) * 2 * columns_), 2 * columns_ - 1);
  const auto down = std::min(static_cast<std::size_t>((1 - y_.place(y)) * 4 * rows_), 4 * rows_ - 1);
  cells_[down / 4 * columns_ + across / 2] |= is_mark ? marked_cell : bits[down % 4][across % 2];
}

std::vector<std::string> Canvas::rows(const Terminal& terminal) const {
  std::vector<std::string> lines(rows_);
  for (std::size_t cell = 0; cell < cells_.size(); ++cell) {
    const bool is_marked = cells_[cell] >= marked_cell;
    lines[cell / columns_] +=
        is_marked ? terminal.paint(Style::red, "x") : dot_pattern(cells_[cell], terminal);
  }
  return lines;
}

std::string with_axis(const std::vector<std::string>& rows, const std::string& top, const std::string& bottom,
                      const Terminal& terminal) {
  std::string text;
  for (std::size_t row = 0; row < rows.size(); ++row) {
    const std::string label = row == 0 ? top : row + 1 == rows.size() ? bottom : "";
    text +=
        pad_left(elide(label, plot_margin - 2, terminal), plot_margin - 2) + " " + terminal.glyph("│", "|");
    text += rows[row].substr(0, rows[row].find_last_not_of(' ') + 1) + '\n';
  }
  return text;
}

std::string horizontal_axis(Range range, std::size_t columns, bool whole, const Terminal& terminal) {
  std::vector<bool> has_tick(columns);
  std::string labels;
  for (const Tick& tick : ticks(range, std::max(static_cast<int>(columns) / 7, 3), whole)) {
    const auto column =
        std::min(static_cast<std::size_t>(std::max(range.place(tick.value), 0.0) * columns), columns - 1);
    const std::size_t start = plot_margin + column - std::min(tick.text.size() / 2, plot_margin);
    if (start > labels.size() && start + tick.text.size() <= terminal.width) {
      labels = pad_right(labels, start) + tick.text;
      has_tick[column] = true;
    }
  }
  std::string line = std::string(plot_margin - 1, ' ') + terminal.glyph("└", "+");
  for (const bool is_tick : has_tick) {
    line += is_tick ? terminal.glyph("┬", "+") : terminal.glyph("─", "-");
  }
  return line + '\n' + labels + '\n';
}

}  // namespace reckon
