// CSV and TSV files.
#include <fmt/core.h>

#include <filesystem>
#include <utility>

#include "driver/data/cells.h"
#include "driver/data/data_file.h"
#include "driver/data/layout.h"
#include "driver/data/rows.h"
#include "grammar/diagnostic.h"

namespace reckon {
namespace {

// The decimal marks that some cells prove to be in use.
struct MarksInUse {
  bool point = false;
  bool comma = false;

  void add(DecimalMark mark) {
    point = point || mark == DecimalMark::point;
    comma = comma || mark == DecimalMark::comma;
  }
};

class TableFile {
 public:
  TableFile(std::string text, std::string path)
      : path_(std::move(path)),
        text_(std::move(text)),
        separator_(choose_separator(text_)),
        rows_(text_, separator_),
        layout_(find_layout(rows_, separator_, path_)) {
    auto lines = std::make_shared<std::vector<std::uint32_t>>();
    for (std::size_t row = layout_.first_row; row < rows_.size(); ++row) {
      lines->push_back(rows_.line(row));
    }
    lines_ = std::move(lines);
  }

  [[nodiscard]] const Layout& layout() const { return layout_; }
  [[nodiscard]] std::uint32_t header_line() const { return rows_.line(layout_.first_row - 1); }

  // The columns [first, first + count), row by row.
  [[nodiscard]] Input read(std::size_t first, std::size_t count, InputKind kind,
                           std::vector<std::string>& warnings) const {
    if (lines_->empty()) {
      throw Error({}, fmt::format("{} has a header, but no rows below it", path_));
    }
    warn_of_gaps(warnings);
    Input input{.shape = {std::ssize(*lines_)}, .origin = origin(first, count)};
    if (layout_.names.empty()) {
      input.shape.push_back(static_cast<std::int64_t>(count));
    }
    const Selection selection{first, count, input.origin};
    if (kind == InputKind::labels) {
      input.texts.reserve(lines_->size() * count);
      visit(selection, [&](std::size_t, std::string_view cell) { input.texts.push_back(clean_label(cell)); });
    } else {
      input.numbers = numbers(selection, warnings);
    }
    return input;
  }

 private:
  struct Selection {
    std::size_t first = 0;
    std::size_t count = 0;
    std::function<std::string(std::size_t)> origin;
  };

  // It holds the line numbers alone, so that the text can go once the model is bound.
  [[nodiscard]] std::function<std::string(std::size_t)> origin(std::size_t first, std::size_t count) const {
    const std::string name = layout_.names.empty() ? "" : quote_cell(layout_.names[first]);
    return [path = path_, lines = lines_, name, count](std::size_t element) {
      return fmt::format("{}, line {}, column {}", path, lines->at(element / count),
                         name.empty() ? std::to_string(element % count + 1) : name);
    };
  }

  template <class Visitor>
  void visit(const Selection& selection, const Visitor& visitor) const {
    std::string scratch;
    std::size_t element = 0;
    for (std::size_t row = layout_.first_row; row < rows_.size(); ++row) {
      for (std::size_t column = 0; column < selection.count; ++column) {
        visitor(element++, rows_.field(row, selection.first + column, scratch));
      }
    }
  }

  void warn_of_gaps(std::vector<std::string>& warnings) const {
    for (std::size_t row = layout_.first_row + 1; layout_.columns == 1 && row < rows_.size(); ++row) {
      if (rows_.follows_gap(row)) {
        warnings.push_back(
            fmt::format("{}, line {}: skipped an empty line; write NA if it is a missing value", path_,
                        rows_.line(row) - 1));
        return;
      }
    }
  }

  [[nodiscard]] std::vector<double> numbers(const Selection& selection,
                                            std::vector<std::string>& warnings) const {
    std::vector<double> values;
    values.reserve(lines_->size() * selection.count);
    MarksInUse proved;
    MarksInUse doubted;
    visit(selection, [&](std::size_t element, std::string_view cell) {
      const std::optional<CellNumber> number = read_number(cell);
      if (!number) {
        throw Error({}, fmt::format("{}: {} is not a number", selection.origin(element), quote_cell(cell)),
                    {element < selection.count ? "declare a column of text as `label`; delete a row of units"
                                               : "write the number alone, or NA for a missing value"});
      }
      proved.add(number->evidence);
      doubted.add(number->doubtful);
      if (proved.point && proved.comma) {
        throw Error({},
                    fmt::format("{}: {} has another decimal mark than the cells before it",
                                selection.origin(element), quote_cell(cell)),
                    {"use one decimal mark throughout, and none between thousands"});
      }
      values.push_back(number->value);
    });
    if (doubted.comma || (doubted.point && !proved.point)) {
      settle_doubts(selection, proved, values, warnings);
    }
    return values;
  }

  // The marks that the first rows prove, over all columns.
  [[nodiscard]] MarksInUse marks_in_file() const {
    constexpr std::size_t enough = 1000;
    MarksInUse marks;
    for (std::size_t row = layout_.first_row; row < std::min(rows_.size(), enough); ++row) {
      for (std::size_t column = 0; column < layout_.columns; ++column) {
        marks.add(read_number(rows_.field(row, column)).value_or(CellNumber{}).evidence);
      }
    }
    return marks;
  }

  // Decides `1,234` and `1.234` from their own column, then from the rest of the file.
  void settle_doubts(const Selection& selection, MarksInUse column, std::vector<double>& values,
                     std::vector<std::string>& warnings) const {
    const MarksInUse file = marks_in_file();
    const bool decimal_comma =
        column.comma || (!column.point && separator_ != ',' && file.comma && !file.point);
    bool groups_by_comma = false;
    visit(selection, [&](std::size_t, std::string_view cell) {
      groups_by_comma = groups_by_comma ||
                        (cell.find(',') != cell.npos && read_number(cell)->evidence == DecimalMark::point);
    });
    bool is_unsure = separator_ == ';' && !file.point;
    visit(selection, [&](std::size_t element, std::string_view cell) {
      const CellNumber number = *read_number(cell);
      if (number.doubtful == DecimalMark::comma && groups_by_comma) {
        values[element] = number.grouped;
      } else if (number.doubtful == (decimal_comma ? DecimalMark::point : DecimalMark::comma)) {
        values[element] = grouped_reading(selection, element, cell, column);
      } else if (number.doubtful == DecimalMark::point && std::exchange(is_unsure, false)) {
        warnings.push_back(fmt::format("{}: read {} as a decimal; if it means {}, remove the point",
                                       selection.origin(element), quote_cell(cell), number.grouped));
      }
    });
  }

  // A point stands between thousands only where its own column has decimal commas.
  static double grouped_reading(const Selection& selection, std::size_t element, std::string_view cell,
                                MarksInUse column) {
    const CellNumber number = *read_number(cell);
    if (number.doubtful == DecimalMark::point && column.comma) {
      return number.grouped;
    }
    throw Error({},
                fmt::format("{}: {} is ambiguous: it may mean {} or {}", selection.origin(element),
                            quote_cell(cell), number.grouped, number.value),
                {"save the file with no mark between thousands, and one decimal mark throughout"});
  }

  std::string path_;
  std::string text_;
  char separator_;
  Rows rows_;
  Layout layout_;
  std::shared_ptr<const std::vector<std::uint32_t>> lines_;
};

}  // namespace

std::vector<DataField> read_table(std::string text, const std::string& path) {
  const auto table = std::make_shared<const TableFile>(std::move(text), path);
  const auto reader = [&](std::size_t first, std::size_t count) {
    return [table, first, count](InputKind kind, std::vector<std::string>& warnings) {
      return table->read(first, count, kind, warnings);
    };
  };
  const Layout& layout = table->layout();
  if (layout.names.empty()) {
    return {{std::filesystem::path(path).stem().string(), path, true, reader(0, layout.columns)}};
  }
  std::vector<DataField> fields;
  for (std::size_t column = 0; column < layout.columns; ++column) {
    if (!layout.names[column].empty()) {
      const std::string place = fmt::format("{}, line {}, column {}", path, table->header_line(), column + 1);
      fields.push_back({layout.names[column], place, true, reader(column, 1)});
    }
  }
  return fields;
}

}  // namespace reckon
