// Delimited text cut into rows and fields (RFC 4180), without copying them.
#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <string>
#include <string_view>
#include <vector>

namespace reckon {

// Rows without a value are left out. The text must outlive this, and be shorter than 4 GB.
class Rows {
 public:
  // A separator of '\n' makes each line one field.
  Rows(std::string_view text, char separator,
       std::size_t most_rows = std::numeric_limits<std::size_t>::max());

  [[nodiscard]] std::size_t size() const { return lines_.size(); }
  [[nodiscard]] std::size_t width(std::size_t row) const { return first_[row + 1] - first_[row] - 1; }
  [[nodiscard]] std::uint32_t line(std::size_t row) const { return lines_[row]; }
  [[nodiscard]] bool follows_gap(std::size_t row) const { return follows_gap_[row]; }
  [[nodiscard]] bool is_quoted(std::size_t row, std::size_t column) const;
  // Trimmed and unquoted; it may point into `scratch`. Empty past the end of the row.
  [[nodiscard]] std::string_view field(std::size_t row, std::size_t column, std::string& scratch) const;
  [[nodiscard]] std::string field(std::size_t row, std::size_t column) const;
  // Where a quote opens that never closes properly; 0 if none does. No rows are read from there on.
  [[nodiscard]] std::uint32_t broken_quote_line() const { return broken_quote_line_; }

 private:
  [[nodiscard]] std::string_view raw(std::size_t row, std::size_t column) const;
  std::size_t skip_field(std::size_t at, std::uint32_t& line);

  std::string_view text_;
  char separator_;
  std::vector<std::uint32_t> starts_;       // Of each field, and one past the end of each row.
  std::vector<std::uint32_t> first_ = {0};  // Of each row, in `starts_`.
  std::vector<std::uint32_t> lines_;
  std::vector<bool> follows_gap_;
  std::uint32_t broken_quote_line_ = 0;
};

}  // namespace reckon
