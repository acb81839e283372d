#include "engine/data/text/dialect.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <utility>

#include "engine/data/fields/cells.h"
#include "engine/data/text/rows.h"

namespace reckon {
namespace {

// How many rows share the commonest width, and that width. Remarks are prose, whose commas mean nothing.
std::pair<std::size_t, std::size_t> commonest_width(const Rows& rows) {
  std::map<std::size_t, std::size_t> counts;
  std::pair<std::size_t, std::size_t> best;
  for (std::size_t row = 0; row < rows.size(); ++row) {
    if (!rows.field(row, 0).starts_with("# ")) {
      best = std::max(best, {++counts[rows.width(row)], rows.width(row)});
    }
  }
  return best;
}

// A spreadsheet with decimal commas writes a single column without any separator.
bool is_lone_column(std::string_view text) {
  const Rows lines(text, '\n', sample_rows);
  if (lines.size() == 0 || lines.broken_quote_line() != 0 || read_number(lines.field(0, 0)) ||
      lines.field(0, 0).find_first_of(",;\t") != std::string::npos) {
    return false;
  }
  const bool is_remark = lines.field(0, 0).starts_with('#');
  for (std::size_t row = 1; row < lines.size(); ++row) {
    const std::string cell = lines.field(row, 0);
    if (!read_number(cell) || (is_remark && cell.find(',') != cell.npos)) {
      return false;
    }
  }
  return true;
}

}  // namespace

std::string Dialect::place(std::uint32_t line) const {
  return fmt::format("{}, {} {}", path, line_word(), line);
}

std::optional<char> take_stated_separator(std::string& text) {
  const std::size_t start = text.starts_with('"') ? 1 : 0;
  if (text.compare(std::min(start, text.size()), 4, "sep=") != 0 || text.find('\n') != 5 + 2 * start) {
    return std::nullopt;
  }
  const char separator = text[start + 4];
  text.erase(0, text.find('\n'));
  return separator;
}

std::optional<char> guess_separator(std::string_view text) {
  if (is_lone_column(text)) {
    return '\n';
  }
  std::optional<char> best;
  std::size_t most = 0;
  for (const char separator : {'\t', ';', ',', '|'}) {
    const auto [count, width] = commonest_width(Rows(text, separator, sample_rows));
    if (width > 1 && count > most) {
      best = separator;
      most = count;
    }
  }
  return best;
}

}  // namespace reckon
