// Delimited text cut into rows and fields (RFC 4180), without copying them.
#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <string>
#include <string_view>
#include <vector>

namespace reckon {

// The separator and the header are judged from this many rows.
inline constexpr std::size_t sample_rows = 60;

// Rows without a value are left out. The text must outlive this, and be shorter than 4 GB.
class Rows {
 public:
  // A separator of '\n' makes each line one field.
  Rows(std::string_view text, char separator,
       std::size_t most_rows = std::numeric_limits<std::size_t>::max());

  [[nodiscard]] std::string_view text() const { return text_; }
  [[nodiscard]] std::size_t size() const { return rows_.size(); }
  [[nodiscard]] std::size_t width(std::size_t row) const { return rows_[row].width; }
  // Without the empty fields at its end.
  [[nodiscard]] std::size_t filled_width(std::size_t row) const;
  [[nodiscard]] std::uint32_t line(std::size_t row) const { return rows_[row].line; }
  [[nodiscard]] bool follows_gap(std::size_t row) const { return rows_[row].follows_gap; }
  [[nodiscard]] bool is_quoted(std::size_t row, std::size_t column) const;
  // With its spaces and quotes. Empty past the end of the row.
  [[nodiscard]] std::string_view raw(std::size_t row, std::size_t column) const {
    if (column >= width(row)) {
      return {};
    }
    const std::uint32_t* start = &starts_[rows_[row].first + column];
    return {text_.data() + start[0], start[1] - start[0] - 1};
  }
  // For a pass down one column, whose cells are too far apart for the processor to fetch them unasked.
  void prefetch(std::size_t row, std::size_t column) const {
    constexpr std::size_t ahead = 16;
    if (row + 2 * ahead < size()) {
      __builtin_prefetch(&starts_[rows_[row + 2 * ahead].first]);
      __builtin_prefetch(raw(row + ahead, column).data());
    }
  }
  // Trimmed and unquoted; it may point into `scratch`.
  [[nodiscard]] std::string_view field(std::size_t row, std::size_t column, std::string& scratch) const;
  [[nodiscard]] std::string field(std::size_t row, std::size_t column) const;
  // Where a quote opens that never closes properly; 0 if none does. No rows are read from there on.
  [[nodiscard]] std::uint32_t broken_quote_line() const { return broken_quote_line_; }

  // `unwanted` is in increasing order.
  void erase(const std::vector<std::size_t>& unwanted);

 private:
  struct Row {
    std::uint32_t first = 0;  // In `starts_`.
    std::uint32_t width = 0;
    std::uint32_t line = 0;
    bool follows_gap = false;
  };

  std::size_t cut_row(std::size_t at, std::uint32_t& line);
  void cut_plain_line(std::size_t at, std::size_t end);
  std::size_t skip_field(std::size_t at, std::uint32_t& line);

  std::string_view text_;
  char separator_;
  std::vector<std::uint32_t> starts_;  // Of each field, and one past the end of each row.
  std::vector<Row> rows_;
  std::uint32_t broken_quote_line_ = 0;
};

}  // namespace reckon
