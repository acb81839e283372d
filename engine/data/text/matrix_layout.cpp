// Tells the numbers of a matrix from the names around them, which may be numbers too.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <initializer_list>

#include "engine/data/fields/cells.h"
#include "engine/data/text/layout.h"
#include "grammar/diagnostic.h"

namespace reckon {
namespace {

// NaN for a word or a missing value.
double value_at(const Rows& rows, std::size_t row, std::size_t column) {
  const std::optional<CellNumber> number = read_number(rows.field(row, column));
  return number ? number->value : std::nan("");
}

template <class Predicate>
bool holds_for_each(std::size_t first, std::size_t end, const Predicate& predicate) {
  while (first < end && predicate(first)) {
    ++first;
  }
  return first >= end;
}

// Whether most cells are words. A majority allows for a name such as `7`, or a stray word among numbers.
bool holds_words(const Rows& rows, std::size_t first_row, std::size_t column) {
  const std::size_t end = std::min(rows.size(), first_row + sample_rows);
  std::size_t words = 0;
  for (std::size_t row = first_row; row < end; ++row) {
    words += read_number(rows.field(row, column)) ? 0 : 1;
  }
  return 2 * words > end - first_row;
}

// Whether a column reads 0, 1, 2, ... or 1, 2, 3, ...
bool counts_rows(const Rows& rows, std::size_t first_row, std::size_t column) {
  const double start = first_row + 1 < rows.size() ? value_at(rows, first_row, column) : -1;
  return (start == 0 || start == 1) && holds_for_each(first_row, rows.size(), [&](std::size_t row) {
           return value_at(rows, row, column) == start + static_cast<double>(row - first_row);
         });
}

// Whether a row reads 0, 1, 2, ... from `first_column` to its end.
bool counts_columns(const Rows& rows, std::size_t row, std::size_t first_column) {
  return holds_for_each(first_column, rows.filled_width(row), [&](std::size_t column) {
    return rows.field(row, column) == std::to_string(column - first_column);
  });
}

bool is_all_quoted(const Rows& rows, std::size_t row) {
  return holds_for_each(0, rows.filled_width(row), [&](std::size_t column) {
    return rows.is_quoted(row, column) || rows.field(row, column).empty();
  });
}

// Whether a first row of 0, 1, ... could be data, as in a matrix of distances or a series from time 0.
bool first_row_fits_in(const Rows& rows, const Layout& layout) {
  const std::size_t first = layout.first_row;
  if (counts_rows(rows, first, 0)) {
    return true;
  }
  if (rows.size() - first == layout.columns &&
      holds_for_each(0, layout.columns, [&](std::size_t k) { return value_at(rows, first + k, k) == 0; })) {
    return true;
  }
  const auto recurs = [&](std::size_t column) {
    return !holds_for_each(first + 1, rows.size(), [&](std::size_t row) {
      return rows.field(row, 0) != rows.field(first, column) &&
             rows.field(row, 1) != rows.field(first, column);
    });
  };
  return layout.columns == 2 && recurs(0) && recurs(1);
}

// `A` and `B`, or `plot9` and `plot10`.
bool look_alike(std::string first, std::string second) {
  const bool are_as_long = first.size() == second.size() && first.size() < 3;
  for (std::string* name : {&first, &second}) {
    std::erase_if(*name, [](char character) { return character >= '0' && character <= '9'; });
  }
  return are_as_long || first == second;
}

// `site,2001,2002` is a header and `north,12,7` is not, but only their order and their look say so.
void settle_named_first_row(const Rows& rows, const Dialect& dialect, CellRange& range,
                            std::vector<std::string>& warnings) {
  const std::size_t row = range.first_row - 1;
  const std::size_t first = range.first_column;
  const std::size_t end = first + range.columns;
  const auto is_number = [&](std::size_t column) {
    const bool stands_out = rows.is_quoted(row, column) && !rows.is_quoted(row + 1, column);
    return read_number(rows.field(row, column)) && !stands_out;
  };
  if (rows.field(row, first - 1).empty() || !holds_for_each(first, end, is_number)) {
    return;
  }
  const auto rises = [&](std::size_t column) {
    return value_at(rows, row, column - 1) < value_at(rows, row, column);
  };
  const bool is_header = holds_for_each(first + 1, end, rises) &&
                         !look_alike(rows.field(row, first - 1), rows.field(row + 1, first - 1));
  range.first_row -= is_header ? 0 : 1;
  warnings.push_back(fmt::format(
      is_header
          ? fmt::runtime("{}: read this row as the header; if it is data, add a header of words above it")
          : fmt::runtime("{}: read this row as data; if it is the header, leave its first cell empty"),
      dialect.place(rows.line(row))));
}

// One spoilt cell makes the first row of a grid look like a header.
void review_header(const Rows& rows, const Dialect& dialect, const CellRange& range,
                   std::vector<std::string>& warnings) {
  const std::size_t row = range.first_row - 1;
  std::vector<std::string> words;
  std::size_t numbers = 0;
  for (std::size_t column = range.first_column; column < range.first_column + range.columns; ++column) {
    const std::string name = rows.field(row, column);
    if (!read_number(name)) {
      words.push_back(name);
    } else if (!name.empty() && (!rows.is_quoted(row, column) || rows.is_quoted(row + 1, column))) {
      ++numbers;
    }
  }
  if (words.empty()) {
    return;
  }
  const std::string place = dialect.place(rows.line(row));
  if (numbers >= words.size()) {
    throw Error({}, fmt::format("{}: this row has numbers, and also {}", place, quote_cell(words[0])),
                {"if it is data, correct that cell",
                 "if it is the header, make each name a word, or leave the cell above the row names empty"});
  }
  if (numbers > 0 || (range.columns == 1 && words[0].find_first_of("#-0123456789") == 0)) {
    warnings.push_back(fmt::format("{}: read this row as the header; if it is data, correct {}", place,
                                   quote_cell(words[0])));
  }
}

// R quotes row names, also when it writes no header.
bool has_quoted_row_names(const Rows& rows, const Layout& layout) {
  return layout.columns > 1 &&
         holds_for_each(layout.first_row, rows.size(),
                        [&](std::size_t row) { return rows.is_quoted(row, 0) && !rows.is_quoted(row, 1); }) &&
         counts_rows(rows, layout.first_row, 0);
}

bool is_one_of(const std::string& name, std::initializer_list<std::string_view> words) {
  return std::ranges::find(words, fold_name(name)) != words.end();
}

}  // namespace

bool is_header_of_numbers(const Rows& rows, std::size_t row) {
  if (row + 1 >= rows.size() || rows.filled_width(row) == 0) {
    return false;
  }
  if (is_all_quoted(rows, row) && !is_all_quoted(rows, row + 1)) {
    return true;
  }
  const std::size_t width = rows.filled_width(row);
  const auto is_filled = [&](std::size_t column) { return !rows.field(row, column).empty(); };
  return !is_filled(0) && holds_for_each(1, width, is_filled) &&
         (holds_words(rows, row + 1, 0) || counts_rows(rows, row + 1, 0) ||
          (width > 2 && counts_columns(rows, row, 1)));
}

void detect_pandas_header(const Rows& rows, const Dialect& dialect, Layout& layout) {
  const std::size_t first = layout.first_row;
  if (first + 1 == rows.size() || rows.filled_width(first) != layout.columns ||
      !counts_columns(rows, first, 0)) {
    return;
  }
  const std::string place = dialect.place(rows.line(first));
  if (layout.columns == 1) {
    const auto is_real = [&](std::size_t row) { return rows.field(row, 0).find('.') != std::string::npos; };
    if (holds_for_each(first + 1, rows.size(), is_real)) {
      layout.warnings.push_back(place +
                                ": read 0 as a value; delete it if it is the header that pandas "
                                "writes, and write 0.0 if it is not");
    }
  } else if ((dialect.was_spaced && layout.columns == 2) || first_row_fits_in(rows, layout)) {
    layout.warnings.push_back(place +
                              ": read 0, 1, ... as data; delete the row if it is the header that pandas "
                              "writes, and add a header of words if it is not");
  } else {
    ++layout.first_row;
    layout.warnings.push_back(place +
                              ": read 0, 1, ... as the header that pandas writes; delete the row if it "
                              "is, and add a header of words if it is data");
  }
}

CellRange find_matrix(const Rows& rows, const Layout& layout, const Dialect& dialect,
                      std::vector<std::string>& warnings) {
  if (layout.names.empty()) {
    const std::size_t names = !dialect.is_worksheet && has_quoted_row_names(rows, layout) ? 1 : 0;
    return {layout.first_row, names, layout.columns - names};
  }
  std::size_t first = 0;
  std::size_t end = layout.columns;
  for (std::size_t row = layout.first_row; row < rows.size(); ++row) {
    end = rows.width(row) > end ? std::max(end, rows.filled_width(row)) : end;
  }
  const auto name = [&](std::size_t column) { return column < layout.columns ? layout.names[column] : ""; };
  const auto is_empty = [&](std::size_t row) { return rows.field(row, first).empty(); };
  const bool is_under_title = layout.columns == 1 && end > 1;
  while (first + 1 < end && (is_under_title || name(first).empty()) &&
         holds_for_each(layout.first_row, rows.size(), is_empty)) {
    ++first;
  }
  CellRange range{layout.first_row, first, end - first};
  if (layout.first_row == rows.size()) {
    return range;
  }
  if (range.columns == 1) {
    review_header(rows, dialect, range, warnings);
    return range;
  }
  // What pandas and readr call a nameless column once they have read it.
  const bool is_nameless =
      !is_under_title && (is_one_of(name(first), {"", "unnamed: 0"}) || name(first) == "...1");
  if (is_nameless || holds_words(rows, layout.first_row, first)) {
    range = {layout.first_row, first + 1, range.columns - 1};
    if (!is_nameless && !is_under_title) {
      settle_named_first_row(rows, dialect, range, warnings);
    }
  } else if (is_one_of(name(first), {"id", "index", "row", "rowname", "obs", "no"}) ||
             (name(first) == "X" && counts_rows(rows, layout.first_row, first))) {
    warnings.push_back(fmt::format(
        "{}: the column {} is part of the matrix; if it only names the rows, leave its header empty",
        dialect.place(rows.line(layout.first_row - 1)), quote_cell(name(first))));
  }
  if (range.first_row == layout.first_row) {
    review_header(rows, dialect, range, warnings);
  }
  return range;
}

}  // namespace reckon
