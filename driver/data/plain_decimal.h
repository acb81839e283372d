// The quick way through the cells that programs write, such as 12 and -0.375.
#pragma once

#include <array>
#include <charconv>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>

#include "driver/data/cells.h"

namespace reckon {

// What read_number gives, for digits with at most a minus sign and a point; nothing for any other cell.
inline std::optional<CellNumber> read_plain_decimal(std::string_view cell) {
  static constexpr std::array<double, 16> powers_of_ten = {1e0, 1e1, 1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                                           1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15};
  if (cell.empty()) {
    return std::nullopt;
  }
  const std::size_t sign = cell[0] == '-' ? 1 : 0;
  const std::string_view text(cell.data() + sign, cell.size() - sign);
  if (text.size() >= powers_of_ten.size()) {
    double value = 0;
    const auto [end, status] = std::from_chars(cell.data(), cell.data() + cell.size(), value);
    const bool is_whole_cell = status == std::errc() && end == cell.data() + cell.size();
    return is_whole_cell && cell.find('.') != cell.npos ? std::optional(CellNumber{value, DecimalMark::point})
                                                        : std::nullopt;
  }
  std::int64_t digits = 0;
  std::size_t at = 0;
  const auto take_digits = [&] {
    const std::size_t start = at;
    for (; at < text.size() && static_cast<unsigned char>(text[at] - '0') < 10; ++at) {
      digits = 10 * digits + (text[at] - '0');
    }
    return at - start;
  };
  const std::size_t whole = take_digits();
  const bool has_point = at < text.size() && text[at] == '.';
  at += has_point ? 1 : 0;
  const std::size_t decimals = take_digits();
  if (whole == 0 || at != text.size()) {
    return std::nullopt;
  }
  // Both numbers are exact, so their quotient is rounded correctly (Clinger 1990).
  const double scaled = static_cast<double>(digits) * (1 - 2 * static_cast<double>(sign));
  const double value = scaled / powers_of_ten[decimals];
  if (decimals == 3 && whole <= 3 && text[0] != '0') {
    return CellNumber{value, DecimalMark::unknown, DecimalMark::point, scaled};
  }
  return CellNumber{value, has_point ? DecimalMark::point : DecimalMark::unknown};
}

}  // namespace reckon
