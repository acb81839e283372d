// Tables whose columns are divided by runs of spaces and tabs.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace reckon {

struct SpacedTable {
  std::string text;                   // With one tab between fields, and no remarks. Line numbers are kept.
  std::uint32_t first_line = 1;       // Of the header, or else of the data.
  bool may_be_one_column = false;     // Of labels, or of numbers with spaces between their thousands.
  std::uint32_t doubtful_remark = 0;  // The line of a remark that may be a row; 0 if there is none.
};

// Nothing if the text is better read with `rival`, the separator that it seems to have otherwise.
std::optional<SpacedTable> as_spaced_table(std::string_view text, std::optional<char> rival);

}  // namespace reckon
