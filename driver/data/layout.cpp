#include "driver/data/layout.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <optional>
#include <utility>

#include "driver/data/cells.h"
#include "grammar/diagnostic.h"

namespace reckon {
namespace {

// The separator and the header are judged from this many rows.
constexpr std::size_t sample_rows = 60;

// How many rows share the commonest width, and that width.
std::pair<std::size_t, std::size_t> commonest_width(const Rows& rows) {
  std::map<std::size_t, std::size_t> counts;
  std::pair<std::size_t, std::size_t> best;
  for (std::size_t row = 0; row < rows.size(); ++row) {
    best = std::max(best, {++counts[rows.width(row)], rows.width(row)});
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
  for (std::size_t row = 1; row < lines.size(); ++row) {
    if (!read_number(lines.field(row, 0))) {
      return false;
    }
  }
  return true;
}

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

// The first of the wordiest rows, unless as wordy a row stands between a gap and numbers, below a preamble. A
// wrong guess is never silent: the model's inputs are then not found.
std::optional<std::size_t> find_header(const Rows& rows) {
  std::optional<std::size_t> header;
  std::size_t most = 0;
  const std::size_t end = std::min(rows.size(), sample_rows);
  for (std::size_t row = 0; row < end; ++row) {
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
bool omits_row_names(const Rows& rows, std::size_t header, char separator) {
  for (std::size_t row = header + 1; row < rows.size(); ++row) {
    if (rows.width(row) != rows.width(header) + 1 || rows.field(row, rows.width(header)).empty() ||
        (separator == ',' && !rows.is_quoted(row, 0))) {
      return false;
    }
  }
  return header + 1 < rows.size();
}

std::size_t filled_width(const Rows& rows, std::size_t row) {
  std::size_t width = rows.width(row);
  while (width > 0 && rows.field(row, width - 1).empty()) {
    --width;
  }
  return width;
}

void check_widths(const Rows& rows, const Layout& layout, char separator, const std::string& path) {
  const std::size_t model_row = layout.names.empty() ? 0 : layout.first_row - 1;
  const std::size_t widest = std::max(layout.columns, rows.width(model_row));
  for (std::size_t row = layout.first_row; row < rows.size(); ++row) {
    const std::size_t width = rows.width(row);
    if (width >= layout.columns && (width <= widest || filled_width(rows, row) <= layout.columns)) {
      continue;
    }
    const char* remedy = "delete the line if it is a remark, or write NA for each missing value";
    if (width > layout.columns) {
      remedy = separator == ',' ? "a value that holds a comma, such as 1,5, must be in double quotes"
                                : "a value that holds the separator must be in double quotes";
    }
    throw Error({},
                fmt::format("{}, line {}: this row has {} field{}, but line {} has {}", path, rows.line(row),
                            width, width == 1 ? "" : "s", rows.line(model_row), layout.columns),
                {remedy});
  }
}

bool last_row_sums(const Rows& rows, const Layout& layout, std::size_t column) {
  double sum = 0;
  double scale = 0;
  double last = 0;
  std::string scratch;
  for (std::size_t row = layout.first_row; row < rows.size(); ++row) {
    const std::optional<CellNumber> number = read_number(rows.field(row, column, scratch));
    sum += std::isnan(last) ? 0 : last;
    last = number ? number->value : std::nan("");
    scale += std::isnan(last) ? 0 : std::abs(last);
  }
  return scale > 0 && std::abs(last - sum) <= 1e-3 * scale;
}

void refuse_total_row(const Rows& rows, const Layout& layout, const std::string& path) {
  if (rows.size() < layout.first_row + 3) {
    return;
  }
  const std::size_t last = rows.size() - 1;
  bool is_named_total = false;
  for (std::size_t column = 0; column < layout.columns; ++column) {
    const std::string word = fold_name(rows.field(last, column));
    is_named_total = is_named_total || word.starts_with("total") || word.ends_with("total") || word == "sum";
  }
  for (std::size_t column = 0; is_named_total && column < layout.columns; ++column) {
    if (last_row_sums(rows, layout, column)) {
      throw Error(
          {}, fmt::format("{}, line {}: this row is the total of the rows above it", path, rows.line(last)),
          {"delete it, so that it is not taken for an observation"});
    }
  }
}

}  // namespace

char choose_separator(std::string& text) {
  const std::size_t start = text.starts_with('"') ? 1 : 0;
  if (text.compare(std::min(start, text.size()), 4, "sep=") == 0 && text.find('\n') == 5 + 2 * start) {
    const char separator = text[start + 4];
    text.erase(0, text.find('\n'));
    return separator;
  }
  if (is_lone_column(text)) {
    return '\n';
  }
  char best = ',';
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

Layout find_layout(const Rows& rows, char separator, const std::string& path) {
  if (rows.broken_quote_line() != 0) {
    throw Error(
        {},
        fmt::format("{}, line {}: a quoted field does not end with a quote", path, rows.broken_quote_line()),
        {"within a quoted field, write a quote as \"\""});
  }
  if (rows.size() == 0) {
    throw Error({}, fmt::format("{} is empty", path));
  }
  Layout layout;
  if (const std::optional<std::size_t> header = find_header(rows)) {
    layout.first_row = *header + 1;
    if (omits_row_names(rows, *header, separator)) {
      layout.names.emplace_back();
    }
    const std::size_t width = filled_width(rows, *header);
    for (std::size_t column = 0; column < width; ++column) {
      const std::string name = rows.field(*header, column);
      layout.names.push_back(column == 0 && name.starts_with("# ") ? name.substr(2) : name);
    }
    layout.columns = layout.names.size();
  } else {
    for (std::size_t row = 0; row < rows.size(); ++row) {
      layout.columns = std::max(layout.columns, std::min(filled_width(rows, row), rows.width(0)));
    }
  }
  check_widths(rows, layout, separator, path);
  refuse_total_row(rows, layout, path);
  return layout;
}

}  // namespace reckon
