#include "engine/data/text/table_file.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>

#include "compiler/front/tables/labels.h"
#include "engine/data/fields/cells.h"
#include "engine/data/text/layout.h"
#include "engine/data/text/number_columns.h"
#include "engine/data/text/rows.h"
#include "engine/data/text/spaced_table.h"
#include "grammar/diagnostic.h"
#include "grammar/large_buffer.h"

namespace reckon {
namespace {

class TableFile {
 public:
  TableFile(std::string text, Dialect dialect, RowChecks checks)
      : dialect_(std::move(dialect)),
        text_(std::move(text)),
        rows_(text_, dialect_.separator),
        layout_(find_layout(rows_, dialect_)),
        checks_(checks) {
    if (checks == RowChecks::now) {
      check_rows(rows_, layout_, dialect_);
    }
    auto lines = std::make_shared<std::vector<std::uint32_t>>(rows_.size());
    for (std::size_t row = 0; row < rows_.size(); ++row) {
      (*lines)[row] = rows_.line(row);
    }
    lines_ = std::move(lines);
  }

  [[nodiscard]] const Layout& layout() const { return layout_; }
  [[nodiscard]] std::string header_place() const { return dialect_.place(rows_.line(layout_.first_row - 1)); }

  [[nodiscard]] CellRange matrix(std::vector<std::string>& warnings) const {
    return find_matrix(rows_, layout_, dialect_, warnings);
  }

  // Row by row, with two dimensions.
  [[nodiscard]] Input read(const CellRange& range, InputKind kind, std::vector<std::string>& warnings) const {
    if (checks_ == RowChecks::when_read) {
      check_rows(rows_, layout_, dialect_);
    }
    if (range.first_row == rows_.size()) {
      throw Error({}, fmt::format("{} has a header, but no rows below it", dialect_.path));
    }
    warnings.insert(warnings.end(), layout_.warnings.begin(), layout_.warnings.end());
    warn_of_gaps(warnings);
    const std::size_t height = rows_.size() - range.first_row;
    Input input{.shape = {static_cast<std::int64_t>(height), static_cast<std::int64_t>(range.columns)},
                .origin = origin(range)};
    const TableCells cells{rows_, layout_, dialect_, range, input.origin};
    if (kind == InputKind::labels) {
      read_labels(cells, input);
    } else {
      input.numbers = read_numbers(cells, warnings);
    }
    return input;
  }

  // The header above a matrix; empty unless it has a different word for each column.
  [[nodiscard]] std::vector<std::string> column_labels(const CellRange& range) const {
    if (range.first_row != layout_.first_row || range.first_column + range.columns > layout_.names.size()) {
      return {};
    }
    const auto first = layout_.names.begin() + static_cast<std::ptrdiff_t>(range.first_column);
    const std::vector<std::string> names(first, first + static_cast<std::ptrdiff_t>(range.columns));
    return can_label(names, range.columns) ? names : std::vector<std::string>();
  }

 private:
  // R quotes the text "NA", and not a missing value. Some programs quote every cell, which tells nothing.
  [[nodiscard]] bool quotes_mark_text(std::size_t row) const {
    bool has_number = false;
    for (std::size_t column = 0; column < layout_.columns; ++column) {
      if (!rows_.is_quoted(row, column)) {
        return true;
      }
      const bool is_row_name = column < layout_.names.size() && layout_.names[column].empty();
      has_number = has_number || (!is_row_name && !std::isnan(label_value(rows_.field(row, column))));
    }
    return !has_number;
  }

  void read_labels(const TableCells& cells, Input& input) const {
    std::string scratch;
    std::vector<std::size_t> bare_marks;
    reserve_large(input.texts, input.shape[0] * input.shape[1]);
    cells.visit([&](std::size_t element, std::size_t row, std::size_t column) {
      if (input.texts.emplace_back(clean_label(rows_.field(row, column, scratch))) != "NA") {
        return;
      }
      if (!dialect_.is_worksheet && rows_.is_quoted(row, column) && quotes_mark_text(row)) {
        input.quotes_text = true;
      } else {
        bare_marks.push_back(element);
      }
    });
    for (const std::size_t element : input.quotes_text ? bare_marks : std::vector<std::size_t>()) {
      input.texts[element].clear();
    }
  }

  // It holds the line numbers alone, so that the text can go once the model is bound.
  [[nodiscard]] std::function<std::string(std::size_t)> origin(const CellRange& range) const {
    std::vector<std::string> titles;
    for (std::size_t column = range.first_column; column < range.first_column + range.columns; ++column) {
      const bool is_named = range.first_row == layout_.first_row && column < layout_.names.size() &&
                            !layout_.names[column].empty();
      titles.push_back(is_named ? quote_cell(layout_.names[column]) : std::to_string(column + 1));
    }
    return [dialect = dialect_, lines = lines_, first_row = range.first_row, titles](std::size_t element) {
      return fmt::format("{}, column {}", dialect.place(lines->at(first_row + element / titles.size())),
                         titles[element % titles.size()]);
    };
  }

  void warn_of_gaps(std::vector<std::string>& warnings) const {
    for (std::size_t row = layout_.first_row + 1; layout_.columns == 1 && row < rows_.size(); ++row) {
      if (rows_.follows_gap(row)) {
        warnings.push_back(fmt::format("{}: skipped an empty {}; write NA if it is a missing value",
                                       dialect_.place(rows_.line(row) - 1), dialect_.line_word()));
        return;
      }
    }
  }

  Dialect dialect_;
  std::string text_;
  Rows rows_;
  Layout layout_;
  RowChecks checks_;
  std::shared_ptr<const std::vector<std::uint32_t>> lines_;
};

}  // namespace

Sheet read_table(std::string text, const Dialect& dialect, const std::string& matrix_name, RowChecks checks) {
  const auto table = std::make_shared<const TableFile>(std::move(text), dialect, checks);
  const Layout& layout = table->layout();
  const auto read_matrix = [table](InputKind kind, std::vector<std::string>& warnings) {
    const CellRange range = table->matrix(warnings);
    Input input = table->read(range, kind, warnings);
    input.labels = {{}, table->column_labels(range)};
    return input;
  };
  Sheet sheet{.matrix = DataField{matrix_name, dialect.path, true, read_matrix}};
  if (layout.names.empty()) {
    sheet.fields = {*sheet.matrix};
    sheet.has_one_column = layout.columns == 1;
    return sheet;
  }
  for (std::size_t column = 0; column < layout.columns; ++column) {
    const auto read_column = [table, column](InputKind kind, std::vector<std::string>& warnings) {
      Input input = table->read({table->layout().first_row, column}, kind, warnings);
      input.shape.pop_back();
      return input;
    };
    if (column == 0 || !layout.names[column].empty()) {
      const std::string place = fmt::format("{}, column {}", table->header_place(), column + 1);
      sheet.fields.push_back(
          {layout.names[column].empty() ? row_names_field : layout.names[column], place, true, read_column});
    }
  }
  sheet.has_one_column = sheet.fields.size() == (layout.names[0].empty() ? 2 : 1);
  return sheet;
}

std::vector<Sheet> read_text_table(std::string text, const std::string& path) {
  const std::string stem = file_stem(path);
  const std::optional<char> stated = take_stated_separator(text);
  const std::optional<char> separator = stated ? stated : guess_separator(text);
  const Dialect delimited{.path = path, .separator = separator.value_or(',')};
  std::optional<SpacedTable> spaced = stated ? std::nullopt : as_spaced_table(text, separator);
  if (!spaced) {
    return {read_table(std::move(text), delimited, stem, RowChecks::now)};
  }
  const Dialect dialect{.path = path,
                        .separator = '\t',
                        .first_line = spaced->first_line,
                        .was_spaced = true,
                        .doubtful_remark = spaced->doubtful_remark};
  const bool has_rival =
      spaced->may_be_one_column && Rows(text, delimited.separator).broken_quote_line() == 0;
  std::vector<Sheet> sheets = {
      read_table(std::move(spaced->text), dialect, stem, has_rival ? RowChecks::when_read : RowChecks::now)};
  if (has_rival) {
    Sheet column = read_table(std::move(text), delimited, stem, RowChecks::when_read);
    column.matrix.reset();
    if (column.fields.size() == 1 &&
        std::ranges::count(sheets[0].fields, column.fields[0].name, &DataField::name) == 0) {
      sheets.push_back(std::move(column));
    }
  }
  return sheets;
}

}  // namespace reckon
