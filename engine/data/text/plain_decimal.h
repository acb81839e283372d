// The quick way through the cells that programs write, such as 12 and -0.375. Bytes are taken eight at a
// time, since a loop over them, or a branch on the sign, is mispredicted at each cell.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <limits>
#include <optional>
#include <string_view>

#include "engine/data/fields/cells.h"

namespace reckon {
namespace plain_decimal {

inline constexpr std::uint64_t ones = 0x0101010101010101;
inline constexpr std::size_t most_digits = 19;  // That fit in 64 bits.
inline constexpr auto powers_of_ten = [] {
  std::array<std::uint64_t, most_digits + 1> powers = {1};
  for (std::size_t k = 1; k < powers.size(); ++k) {
    powers[k] = 10 * powers[k - 1];
  }
  return powers;
}();

// A digit becomes its value. The first is the lowest byte.
inline std::uint64_t load_digits(const char* start) {
  std::uint64_t bytes = 0;
  std::memcpy(&bytes, start, sizeof bytes);
  return bytes ^ ('0' * ones);
}

// The highest bit of each byte that is no digit.
inline std::uint64_t other_bytes(std::uint64_t digits) {
  return ((digits + (0x80 - 10) * ones) | digits) & (0x80 * ones);
}

// Of the last `count` bytes before `end`, at most eight. Any that is no digit sets a bit of `faults`.
inline std::uint64_t value_before(const char* end, std::size_t count, std::uint64_t& faults) {
  std::uint64_t digits = load_digits(end - 8) & ~(~std::uint64_t{0} >> 4 * count >> 4 * count);
  faults |= other_bytes(digits);
  digits = (digits * 10 + (digits >> 8)) & 0x00FF00FF00FF00FF;
  digits = (digits * 100 + (digits >> 16)) & 0x0000FFFF0000FFFF;
  return (digits * 10000 + (digits >> 32)) & 0xFFFFFFFF;
}

// Both numbers are exact in x87's 64 bits. Rounding twice can only go wrong from halfway between two doubles.
inline std::optional<double> long_quotient(std::uint64_t numerator, std::uint64_t denominator) {
  if (std::numeric_limits<long double>::digits != 64) {
    return std::nullopt;
  }
  const long double quotient = static_cast<long double>(numerator) / static_cast<long double>(denominator);
  std::uint64_t significand = 0;
  std::memcpy(&significand, &quotient, sizeof significand);
  return (significand & 0x7FF) == 0x400 ? std::nullopt : std::optional(static_cast<double>(quotient));
}

}  // namespace plain_decimal

// What read_number gives, for most cells of digits with at most a minus sign and a point; nothing for any
// other. The cell lies within `text`.
[[gnu::always_inline]] inline std::optional<CellNumber> read_plain_decimal(std::string_view cell,
                                                                           std::string_view text) {
  using namespace plain_decimal;
  constexpr std::ptrdiff_t margin = 9;
  if (std::endian::native != std::endian::little || cell.empty() || cell.data() - text.data() < margin ||
      text.data() + text.size() - cell.data() < margin) {
    return std::nullopt;
  }
  const auto sign = static_cast<std::uint64_t>(cell[0] == '-');
  const char* start = cell.data() + sign;
  const std::size_t length = cell.size() - sign;
  const std::size_t whole =
      std::min<std::size_t>(std::countr_zero(other_bytes(load_digits(start))) / 8, length);
  const bool has_point = whole < length;
  if (whole == 0 || length > most_digits + 1 || (has_point && start[whole] != '.')) {
    return std::nullopt;
  }
  std::uint64_t faults = 0;
  std::uint64_t digits = value_before(start + whole, whole, faults);
  static constexpr std::array<double, 2> factors = {1, -1};
  const auto as_real = [](std::uint64_t number) {
    return static_cast<double>(static_cast<std::int64_t>(number));
  };
  if (!has_point) {
    return CellNumber{as_real(digits) * factors[sign]};
  }
  const std::size_t decimals = length - whole - 1;
  const char* end = start + length;
  if (decimals > 8) {
    const std::size_t middle = std::min<std::size_t>(decimals - 8, 8);
    digits = digits * powers_of_ten[decimals] +
             value_before(end - 8 - middle, decimals - 8 - middle, faults) * powers_of_ten[16] +
             value_before(end - 8, middle, faults) * powers_of_ten[8] + value_before(end, 8, faults);
  } else {
    digits = digits * powers_of_ten[decimals] + value_before(end, decimals, faults);
  }
  // Up to 15 digits both numbers are exact, so their quotient is rounded correctly (Clinger 1990).
  const std::optional<double> size = whole + decimals <= 15
                                         ? as_real(digits) / as_real(powers_of_ten[decimals])
                                         : long_quotient(digits, powers_of_ten[decimals]);
  if (faults != 0 || !size) {
    return std::nullopt;
  }
  const double value = *size * factors[sign];
  if (decimals == 3 && whole <= 3 && start[0] != '0') {
    return CellNumber{value, DecimalMark::unknown, DecimalMark::point, std::copysign(as_real(digits), value)};
  }
  return CellNumber{value, DecimalMark::point};
}

}  // namespace reckon
