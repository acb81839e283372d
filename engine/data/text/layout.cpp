#include "engine/data/text/layout.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <set>

#include "engine/data/fields/cells.h"
#include "grammar/diagnostic.h"

namespace reckon {
namespace {

bool holds_number(const Rows& rows, std::size_t row) {
  for (std::size_t column = 0; column < rows.width(row); ++column) {
    const std::optional<CellNumber> number = read_number(rows.field(row, column));
    if (number && !std::isnan(number->value)) {
      return true;
    }
  }
  return false;
}

// Words in a row. The empty corner above a column of row names counts as one.
std::size_t word_count(const Rows& rows, std::size_t row) {
  std::size_t count = 0;
  for (std::size_t column = 0; column < rows.width(row); ++column) {
    count += read_number(rows.field(row, column)) ? 0 : 1;
  }
  return count + (count > 0 && rows.field(row, 0).empty() ? 1 : 0);
}

// The first row with the most words. A later row with as many wins if it follows a blank line and has numbers
// below it, since the earlier one is then part of a preamble.
std::optional<std::size_t> likeliest_header_row(const Rows& rows, std::size_t first) {
  std::optional<std::size_t> header;
  std::size_t most = 0;
  const std::size_t end = std::min(rows.size(), first + sample_rows);
  for (std::size_t row = first; row < end; ++row) {
    const bool has_next = row + 1 < rows.size();
    const bool above_numbers = has_next && holds_number(rows, row + 1);
    const bool is_remark = rows.field(row, 0).starts_with('#') && has_next && !above_numbers;
    if (is_remark || (header && (holds_number(rows, row) || !has_next) && most >= rows.width(row) - 1)) {
      continue;
    }
    const std::size_t words = word_count(rows, row);
    const bool ends_preamble = header && words == most && rows.follows_gap(row) && above_numbers;
    if (words > most || ends_preamble) {
      header = row;
      most = words;
    }
    if (!header && holds_number(rows, row)) {
      break;
    }
  }
  return header;
}

// R's write.table leaves the column of row names out of the header. With commas, only quotes tell that from
// a decimal comma.
bool omits_row_names(const Rows& rows, std::size_t header, const Dialect& dialect) {
  for (std::size_t row = header + 1; row < rows.size(); ++row) {
    if (rows.width(row) != rows.width(header) + 1 || rows.field(row, rows.width(header)).empty() ||
        (dialect.separator == ',' && !rows.is_quoted(row, 0))) {
      return false;
    }
  }
  return header + 1 < rows.size() && !dialect.is_worksheet && !dialect.was_spaced;
}

// Whether a row is a title or a comment directly above a grid of numbers, rather than its header.
bool is_title(const Rows& rows, std::size_t row, const Dialect& dialect) {
  const std::size_t next = row + 1;
  if (next == rows.size() || word_count(rows, next) > 0 || omits_row_names(rows, row, dialect)) {
    return false;
  }
  if (rows.filled_width(row) == 1 && is_header_of_numbers(rows, next)) {
    return true;
  }
  const bool is_too_narrow = rows.width(row) == 1 && rows.filled_width(next) > 1;
  const bool is_remark = rows.field(row, 0).starts_with('#') && rows.width(row) != rows.width(next);
  return !dialect.is_worksheet && (is_too_narrow || is_remark);
}

// Files that were joined end to end keep their byte-order marks.
std::string column_name(const Rows& rows, std::size_t row, std::size_t column) {
  std::string name = rows.field(row, column);
  for (const std::string_view lead : {"\uFEFF", "# "}) {
    if (column == 0 && name.starts_with(lead)) {
      name.erase(0, lead.size());
    }
  }
  return name;
}

std::vector<std::string> column_names(const Rows& rows, std::size_t row) {
  std::vector<std::string> names(rows.filled_width(row));
  for (std::size_t column = 0; column < names.size(); ++column) {
    names[column] = column_name(rows, row, column);
  }
  return names;
}

// Whether `row` is the header of an earlier block: it has the same names, or one of them above a number.
bool heads_block(const Rows& rows, std::size_t row, const std::vector<std::string>& names) {
  if (rows.field(row, 0).starts_with('#') || !holds_number(rows, row + 1)) {
    return false;
  }
  const std::vector<std::string> own = column_names(rows, row);
  if (own == names) {
    return true;
  }
  if (holds_number(rows, row) || rows.filled_width(row + 1) != own.size()) {
    return false;
  }
  std::set<std::string> folded;
  for (const std::string& name : names) {
    folded.insert(fold_name(name));
  }
  for (std::size_t column = 0; column < own.size(); ++column) {
    if (!own[column].empty() && folded.contains(fold_name(own[column])) &&
        read_number(rows.field(row + 1, column))) {
      return true;
    }
  }
  return false;
}

// What is above the header is skipped, so it must not be data. Gives the header of the first block.
std::size_t review_preamble(const Rows& rows, std::size_t header, const Dialect& dialect, Layout& layout) {
  const std::vector<std::string> names = column_names(rows, header);
  for (std::size_t row = 0; row + 1 < header; ++row) {
    if (heads_block(rows, row, names)) {
      layout.second_table_line = column_names(rows, row) == names ? 0 : rows.line(header);
      return row;
    }
  }
  for (std::size_t row = 0; row < header; ++row) {
    if (holds_number(rows, row) && word_count(rows, row) == 0) {
      layout.warnings.push_back(
          fmt::format("{}: skipped these numbers, which are above the header in {} {}; if they are data, "
                      "move them below it",
                      dialect.place(rows.line(row)), dialect.line_word(), rows.line(header)));
      break;
    }
  }
  return header;
}

void join_blocks(Rows& rows, std::size_t header, const Dialect& dialect, Layout& layout) {
  const std::vector<std::string> names = column_names(rows, header);
  // In a single column, a label may be the same word as the header.
  if (names.empty() ||
      (names.size() == 1 && (header + 1 == rows.size() || !holds_number(rows, header + 1))) ||
      word_count(rows, header) == 0) {
    return;
  }
  std::vector<std::size_t> repeats;
  std::string scratch;
  for (std::size_t row = header + 1; row < rows.size(); ++row) {
    if (rows.field(row, names.size() - 1, scratch).ends_with(names.back()) &&
        column_names(rows, row) == names) {
      repeats.push_back(row);
    }
  }
  if (!repeats.empty()) {
    layout.warnings.push_back(
        fmt::format("{}: the header comes again, and the blocks were read as one table; if they differ, add "
                    "a column that tells them apart",
                    dialect.place(rows.line(repeats.front()))));
    rows.erase(repeats);
  }
}

void lay_out_table(Rows& rows, std::size_t header, const Dialect& dialect, Layout& layout) {
  header = review_preamble(rows, header, dialect, layout);
  join_blocks(rows, header, dialect, layout);
  layout.first_row = header + 1;
  layout.names = column_names(rows, header);
  if (omits_row_names(rows, header, dialect)) {
    layout.names.emplace(layout.names.begin());
  }
  layout.columns = layout.names.size();
}

void lay_out_grid(const Rows& rows, std::size_t first, const Dialect& dialect, Layout& layout) {
  layout.first_row = first;
  for (std::size_t row = first; row < rows.size(); ++row) {
    const std::size_t filled = rows.filled_width(row);
    layout.columns =
        std::max(layout.columns, dialect.is_worksheet ? filled : std::min(filled, rows.width(first)));
  }
  detect_pandas_header(rows, dialect, layout);
}

}  // namespace

Layout find_layout(Rows& rows, const Dialect& dialect) {
  if (rows.broken_quote_line() != 0) {
    throw Error(
        {},
        fmt::format("{}: a quoted field does not end with a quote", dialect.place(rows.broken_quote_line())),
        {"within a quoted field, write a quote as \"\""});
  }
  std::size_t first = 0;
  while (first < rows.size() && rows.line(first) < dialect.first_line) {
    ++first;
  }
  if (first == rows.size()) {
    throw Error({}, fmt::format("{} is empty", dialect.path));
  }
  std::optional<std::size_t> header = likeliest_header_row(rows, first);
  while (header && is_title(rows, *header, dialect)) {
    first = *header + 1;
    header = likeliest_header_row(rows, first);
  }
  while (!header && first + 1 < rows.size() && rows.field(first, 0).starts_with("# ")) {
    ++first;
  }
  if (!header && is_header_of_numbers(rows, first)) {
    header = first;
  }
  Layout layout;
  if (dialect.doubtful_remark != 0) {
    layout.warnings.push_back(dialect.place(dialect.doubtful_remark) +
                              ": skipped this line as a remark; if it is data, put its first value in double "
                              "quotes, and if it is not, put a space after the #");
  }
  if (header) {
    lay_out_table(rows, *header, dialect, layout);
  } else {
    lay_out_grid(rows, first, dialect, layout);
  }
  return layout;
}

}  // namespace reckon
