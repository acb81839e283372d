// How the text of a table is written.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

namespace reckon {

struct Dialect {
  std::string path;                   // As messages print it.
  char separator = ',';               // '\n' for a file of one column.
  std::uint32_t first_line = 1;       // The header is not above it.
  bool was_spaced = false;            // The tabs stand for runs of spaces.
  std::uint32_t doubtful_remark = 0;  // The line of a skipped remark that may be a row.
  // The text stands for a worksheet: rows may end early, and a number without quotes has a decimal point.
  bool is_worksheet = false;

  // `doses.csv, line 4`
  [[nodiscard]] std::string place(std::uint32_t line) const;
  [[nodiscard]] const char* line_word() const { return is_worksheet ? "row" : "line"; }
};

// Obeys a first line such as `sep=;`, and blanks it.
std::optional<char> take_stated_separator(std::string& text);

// The likeliest of tab, semicolon, comma and bar, or '\n' for a column of numbers. Nothing if none divides
// the rows.
std::optional<char> guess_separator(std::string_view text);

}  // namespace reckon
