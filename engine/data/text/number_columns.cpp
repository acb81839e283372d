#include "engine/data/text/number_columns.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "compiler/ir/known.h"
#include "engine/data/fields/cells.h"
#include "engine/data/text/plain_decimal.h"
#include "grammar/diagnostic.h"
#include "grammar/large_buffer.h"

namespace reckon {
namespace {

// The decimal marks that some cells prove to be in use.
struct DecimalMarksSeen {
  bool point = false;
  bool comma = false;

  void add(DecimalMark mark) {
    point |= mark == DecimalMark::point;
    comma |= mark == DecimalMark::comma;
  }
};

class NumberReader {
 public:
  NumberReader(const TableCells& cells, std::vector<std::string>& warnings)
      : cells_(cells), rows_(cells.rows), warnings_(warnings) {}

  std::vector<double> read() {
    // The compiler pads each array, which would otherwise move it.
    reserve_large(values_,
                  (rows_.size() - cells_.range.first_row) * cells_.range.columns + ir::array_padding);
    DecimalMarksSeen doubted;
    bool has_percentages = false;
    const auto add_any = [&](std::size_t element, std::size_t row, std::size_t column) {
      const std::optional<CellNumber> number = number_at(row, column);
      if (!number) {
        refuse(element, row, column, "is not a number",
               element < cells_.range.columns ? "declare a column of text as `label`; delete a row of units"
                                              : "write the number alone, or NA for a missing value");
      }
      proved_.add(number->proven_mark);
      doubted.add(number->ambiguous_mark);
      if (proved_.point && proved_.comma) {
        refuse(element, row, column, "has another decimal mark than the cells before it",
               "use one decimal mark throughout, and none between thousands");
      }
      has_percentages |= number->is_percentage;
      values_.push_back(number->value);
    };
    const std::string_view text = rows_.text();
    const bool is_text = !cells_.dialect.is_worksheet;
    cells_.visit([&](std::size_t element, std::size_t row, std::size_t column) {
      const std::optional<CellNumber> plain = read_plain_decimal(rows_.raw(row, column), text);
      if (plain && is_text && !proved_.comma) {
        proved_.point |= plain->proven_mark == DecimalMark::point;
        doubted.point |= plain->ambiguous_mark == DecimalMark::point;
        values_.push_back(double{plain->value});
      } else {
        add_any(element, row, column);
      }
    });
    if (doubted.comma ||
        (doubted.point && !proved_.point && (proved_.comma || cells_.dialect.separator != ','))) {
      settle_doubts();
    }
    if (has_percentages && cells_.range.columns == 1) {
      refuse_lost_percent_sign();
    }
    if (cells_.layout.columns == 1 && !cells_.dialect.is_worksheet) {
      warn_of_spaces();
    }
    return std::move(values_);
  }

 private:
  std::optional<CellNumber> number_at(std::size_t row, std::size_t column) {
    std::optional<CellNumber> number = read_number(rows_.field(row, column, scratch_));
    if (number && cells_.dialect.is_worksheet && !rows_.is_quoted(row, column)) {
      number = CellNumber{number->value};
    }
    return number;
  }

  [[nodiscard]] std::string describe(std::size_t element, std::size_t row, std::size_t column) const {
    return fmt::format("{}: {}", cells_.origin(element), quote_cell(rows_.field(row, column)));
  }

  [[noreturn]] void refuse(std::size_t element, std::size_t row, std::size_t column, std::string_view fault,
                           const char* remedy) const {
    throw Error({}, fmt::format("{} {}", describe(element, row, column), fault), {remedy});
  }

  // The marks that the first rows prove, over all columns.
  DecimalMarksSeen marks_in_file() {
    constexpr std::size_t enough = 1000;
    DecimalMarksSeen marks;
    for (std::size_t row = cells_.layout.first_row; row < std::min(rows_.size(), enough); ++row) {
      for (std::size_t column = 0; column < std::min(cells_.layout.columns, rows_.width(row)); ++column) {
        marks.add(number_at(row, column).value_or(CellNumber{}).proven_mark);
      }
    }
    return marks;
  }

  // Decides `1,234` and `1.234` from their own column, then from the rest of the file.
  void settle_doubts() {
    const DecimalMarksSeen file = marks_in_file();
    const char separator = cells_.dialect.separator;
    const bool decimal_comma =
        proved_.comma || (!proved_.point && separator != ',' && file.comma && !file.point);
    bool groups_by_comma = false;
    cells_.visit([&](std::size_t, std::size_t row, std::size_t column) {
      groups_by_comma = groups_by_comma || (rows_.raw(row, column).find(',') != std::string_view::npos &&
                                            number_at(row, column)->proven_mark == DecimalMark::point);
    });
    bool is_unsure = separator == ';' && !file.point;
    cells_.visit([&](std::size_t element, std::size_t row, std::size_t column) {
      const CellNumber number = *number_at(row, column);
      // A point stands between thousands only where its own column has decimal commas.
      if ((number.ambiguous_mark == DecimalMark::comma && groups_by_comma) ||
          (number.ambiguous_mark == DecimalMark::point && proved_.comma)) {
        values_[element] = number.grouped;
      } else if (number.ambiguous_mark == (decimal_comma ? DecimalMark::point : DecimalMark::comma)) {
        refuse(element, row, column,
               fmt::format("is ambiguous: it may mean {} or {}", number.grouped, number.value),
               "save the file with no mark between thousands, and one decimal mark throughout");
      } else if (number.ambiguous_mark == DecimalMark::point && std::exchange(is_unsure, false)) {
        warnings_.push_back(fmt::format("{}: read {} as a decimal; if it means {}, remove the point",
                                        cells_.origin(element), quote_cell(rows_.field(row, column)),
                                        number.grouped));
      }
    });
  }

  void refuse_lost_percent_sign() {
    cells_.visit([&](std::size_t element, std::size_t row, std::size_t column) {
      if (std::abs(values_[element]) >= 1 && !number_at(row, column)->is_percentage) {
        refuse(element, row, column, "has no % sign, though other cells of its column have one",
               "12% is read as 0.12, so write the sign in all cells or in none");
      }
    });
  }

  // `5 120` is two numbers, unless a header and shorter numbers show that the file has one column.
  void warn_of_spaces() {
    std::optional<std::string> first;
    bool is_in_all = true;
    cells_.visit([&](std::size_t element, std::size_t row, std::size_t column) {
      const bool has_space = trim(rows_.raw(row, column)).find(' ') != std::string_view::npos &&
                             !rows_.is_quoted(row, column) && !number_at(row, column)->is_percentage;
      is_in_all = is_in_all && has_space;
      if (has_space && !first) {
        first =
            fmt::format("{} was read as the one number {}", describe(element, row, column), values_[element]);
      }
    });
    if (first && (is_in_all || cells_.layout.names.empty())) {
      warnings_.push_back(*first + "; remove the space, or give each column a name in a header");
    }
  }

  const TableCells& cells_;
  const Rows& rows_;
  std::vector<std::string>& warnings_;
  std::vector<double> values_;
  DecimalMarksSeen proved_;
  std::string scratch_;
};

}  // namespace

std::vector<double> read_numbers(const TableCells& cells, std::vector<std::string>& warnings) {
  return NumberReader(cells, warnings).read();
}

}  // namespace reckon
