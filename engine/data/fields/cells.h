// The text of one cell or name, as people type it.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace reckon {

std::string_view trim(std::string_view text);

// Composed (NFC) and trimmed, so that labels that look alike are equal.
std::string clean_label(std::string_view cell);
// NA and its like, unless the model or the file's quotes say that it is a label.
bool marks_missing_label(std::string_view label);

// Without the differences of case, width and spacing that a person would overlook in a name.
std::string fold_name(std::string_view name);

enum class DecimalMark { unknown, point, comma };

struct CellNumber {
  double value = 0;                                // NaN for a missing cell.
  DecimalMark proven_mark = DecimalMark::unknown;  // The only mark under which the cell makes sense.
  // For `1,234` and `1.234`, whose `value` takes the mark as decimal: the mark, and the other reading.
  DecimalMark ambiguous_mark = DecimalMark::unknown;
  double grouped = 0;
  bool is_percentage = false;  // `12%` has the value 0.12.
};

// Reads numbers, percentages, truth values and the marks of a missing value; nothing if the cell is other
// text.
std::optional<CellNumber> read_number(std::string_view cell);

// In quotes, shortened and without control characters, for a message.
std::string quote_cell(std::string_view cell);

std::string format_count(std::uint64_t count);  // 12,345

}  // namespace reckon
