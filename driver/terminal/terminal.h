// What an output stream can show, and text laid out for it.
#pragma once

#include <cstddef>
#include <cstdio>
#include <string>
#include <string_view>
#include <vector>

#include "driver/view/result_text.h"

namespace reckon {

enum class Style { bold, faint, red, yellow, blue };

struct Terminal {
  std::size_t width = 100;
  bool interactive = false;
  bool colour = false;
  bool unicode = true;

  // From the stream itself, COLUMNS, NO_COLOR, TERM and the locale's variables.
  static Terminal of(std::FILE* stream);

  [[nodiscard]] std::string paint(Style style, std::string_view text) const;
  [[nodiscard]] const char* glyph(const char* fancy, const char* plain) const {
    return unicode ? fancy : plain;
  }
};

// In columns; colour codes take none.
std::size_t display_width(std::string_view text);
std::string repeat(std::string_view text, std::size_t times);
std::string pad_left(std::string_view text, std::size_t width);
std::string pad_right(std::string_view text, std::size_t width);
// With an ellipsis in the middle if it is too wide, and '?' for each control character.
std::string elide(std::string_view text, std::size_t width, const Terminal& terminal);
std::vector<std::string> wrap(std::string_view text, std::size_t width);

// A line for the titles and one for each row. To fit, it drops columns by their priority, and wraps a last
// column of text, whose line then holds newlines.
std::vector<std::string> table_lines(TextTable table, const Terminal& terminal);
std::string render_table(TextTable table, const Terminal& terminal);

// To standard output; throws Error if that fails.
void print(std::string_view text);
// To standard error, with "error:" and its kin in colour.
void print_message(std::string_view text);

}  // namespace reckon
