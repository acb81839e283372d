// Rows that do not belong in a table.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <optional>

#include "engine/data/fields/cells.h"
#include "engine/data/text/layout.h"
#include "grammar/diagnostic.h"
#include "grammar/wording.h"

namespace reckon {
namespace {

void check_widths(const Rows& rows, const Layout& layout, const Dialect& dialect) {
  const std::size_t model_row = layout.first_row - (layout.names.empty() ? 0 : 1);
  const std::size_t widest = std::max(layout.columns, rows.width(model_row));
  for (std::size_t row = layout.first_row; row < rows.size(); ++row) {
    const std::size_t width = rows.width(row);
    if (width >= layout.columns && (width <= widest || rows.filled_width(row) <= layout.columns)) {
      continue;
    }
    const char* remedy = "delete the line if it is a remark, or write NA for each missing value";
    if (width > layout.columns) {
      remedy = dialect.was_spaced ? "a name or value that holds a space must be in double quotes"
               : dialect.separator == ','
                   ? "a value that holds a comma, such as 1,5, must be in double quotes"
                   : "a value that holds the separator must be in double quotes";
    }
    throw Error({},
                fmt::format("{}: this row has {}, but line {} has {}", dialect.place(rows.line(row)),
                            counted(width, "field"), rows.line(model_row), layout.columns),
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

void refuse_total_row(const Rows& rows, const Layout& layout, const Dialect& dialect) {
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
          {}, fmt::format("{}: this row is the total of the rows above it", dialect.place(rows.line(last))),
          {"delete it, so that it is not taken for an observation"});
    }
  }
}

}  // namespace

void check_rows(const Rows& rows, const Layout& layout, const Dialect& dialect) {
  if (layout.second_table_line != 0) {
    throw Error({},
                fmt::format("{}: a second table starts here, with other columns than the first",
                            dialect.place(layout.second_table_line)),
                {"put each table in a file of its own, or join them under one header"});
  }
  if (!dialect.is_worksheet) {
    check_widths(rows, layout, dialect);
  }
  refuse_total_row(rows, layout, dialect);
}

}  // namespace reckon
