#include "engine/data/formats/numpy_file.h"

#include <fmt/core.h>
#include <utf8proc.h>

#include <array>
#include <bit>
#include <cmath>
#include <limits>
#include <map>
#include <memory>
#include <utility>

#include "engine/data/fields/array_values.h"
#include "engine/data/fields/cells.h"
#include "engine/data/formats/numpy_header.h"
#include "grammar/diagnostic.h"

namespace reckon {
namespace {

std::uint64_t unsigned_value(std::string_view bytes, const NumpyField& part) {
  std::uint64_t value = 0;
  for (std::size_t i = 0; i < bytes.size(); ++i) {
    value = value << 8 | static_cast<unsigned char>(bytes[part.type[0] == '>' ? i : bytes.size() - 1 - i]);
  }
  return value;
}

std::int64_t signed_value(std::string_view bytes, const NumpyField& part) {
  const std::size_t unused_bits = 64 - 8 * bytes.size();
  return static_cast<std::int64_t>(unsigned_value(bytes, part) << unused_bits) >> unused_bits;
}

double half_precision_value(std::uint64_t bits) {
  const int exponent = static_cast<int>(bits >> 10 & 31);
  const auto fraction = static_cast<double>(bits & 1023);
  const double size = exponent == 0   ? std::ldexp(fraction, -24)
                      : exponent < 31 ? std::ldexp(1024 + fraction, exponent - 25)
                      : fraction == 0 ? std::numeric_limits<double>::infinity()
                                      : std::nan("");
  return bits >> 15 == 0 ? size : -size;
}

double number_value(std::string_view bytes, const NumpyField& part) {
  if (part.kind() == 'i') {
    return static_cast<double>(signed_value(bytes, part));
  }
  const std::uint64_t bits = unsigned_value(bytes, part);
  if (part.kind() != 'f') {
    return static_cast<double>(bits);
  }
  return part.size == 8   ? std::bit_cast<double>(bits)
         : part.size == 4 ? std::bit_cast<float>(static_cast<std::uint32_t>(bits))
                          : half_precision_value(bits);
}

// Zeros fill the room that is left.
std::string string_value(std::string_view bytes, const NumpyField& part) {
  const bool is_utf32 = part.kind() == 'U';
  std::string text;
  while (!bytes.empty()) {
    utf8proc_int32_t code = 0;
    std::ptrdiff_t length = 4;
    if (is_utf32) {
      code = static_cast<utf8proc_int32_t>(unsigned_value(bytes.substr(0, 4), part));
    } else {
      length =
          utf8proc_iterate(reinterpret_cast<const utf8proc_uint8_t*>(bytes.data()), std::ssize(bytes), &code);
    }
    if (length < 1) {  // Not UTF-8, so take it for Latin-1.
      code = static_cast<unsigned char>(bytes[0]);
      length = 1;
    }
    std::array<utf8proc_uint8_t, 4> encoded{};
    const auto size = utf8proc_encode_char(utf8proc_codepoint_valid(code) ? code : 0xFFFD, encoded.data());
    text.append(encoded.begin(), encoded.begin() + (code == 0 ? 0 : size));
    bytes.remove_prefix(length);
  }
  return text;
}

std::string date_value(std::int64_t count, std::string_view unit) {
  static const std::map<std::string_view, double> seconds_in = {
      {"[W]", 604800}, {"[D]", 86400}, {"[h]", 3600},  {"[m]", 60},
      {"[s]", 1},      {"[ms]", 1e-3}, {"[us]", 1e-6}, {"[ns]", 1e-9}};
  if (count == std::numeric_limits<std::int64_t>::min()) {
    return "";
  }
  if (const auto seconds = seconds_in.find(unit); seconds != seconds_in.end()) {
    return iso_time(static_cast<double>(count) * seconds->second);
  }
  if ((unit != "[Y]" && unit != "[M]") || std::abs(count) > 1'000'000) {
    return "a date in an unknown unit";
  }
  const std::int64_t months = 12 * 1970 + count * (unit == "[Y]" ? 12 : 1);
  return fmt::format("{:04}-{:02}-01", months / 12, months % 12 + 1);
}

// Numbers too, where a double would change their spelling.
std::string text_value(std::string_view bytes, const NumpyField& part) {
  switch (part.kind()) {
    case 'b':
      return bytes[0] == 0 ? "False" : "True";
    case 'i':
      return std::to_string(signed_value(bytes, part));
    case 'u':
      return std::to_string(unsigned_value(bytes, part));
    case 'f': {
      const double number = number_value(bytes, part);
      return std::isnan(number) ? ""
             : part.size == 8   ? fmt::format("{}", number)
                                : fmt::format("{}", static_cast<float>(number));
    }
    case 'M':
      return date_value(signed_value(bytes, part), std::string_view(part.type).substr(3));
    default:
      return string_value(bytes, part);
  }
}

bool is_numeric(const NumpyField& part) {
  return std::string_view("biuf").find(part.kind()) != std::string_view::npos &&
         std::has_single_bit(part.size) && part.size <= 8 && (part.kind() != 'f' || part.size > 1);
}

void require_readable(const NumpyHeader& header, const NumpyField& part, const std::string& place) {
  if (header.has_objects) {
    throw Error({}, place + " holds Python objects, which only Python can read",
                {"before saving, convert text with .astype(str) and numbers with .astype(float)"});
  }
  const bool is_text = (part.kind() == 'U' || part.kind() == 'S') && part.size > 0;
  if (!is_numeric(part) && !is_text && !(part.kind() == 'M' && part.size == 8)) {
    throw Error(
        {}, fmt::format("{} has the type {}, which Reckon does not read", place, quote_cell(part.type)),
        {part.kind() == 'm' ? R"(before saving, divide it by a unit, such as numpy.timedelta64(1, "D"))"
                            : "before saving, convert it with .astype(float)"});
  }
  if (header.is_column_major && !part.shape.empty()) {
    throw Error({}, place + " has arrays within records in Fortran's order",
                {"before saving, pass it through numpy.ascontiguousarray"});
  }
}

Input read_part(std::string_view bytes, const NumpyHeader& header, const NumpyField& part, InputKind kind,
                const std::string& place) {
  require_readable(header, part, place);
  ArrayValues values{.shape = header.shape, .is_column_major = header.is_column_major};
  values.shape.insert(values.shape.end(), part.shape.begin(), part.shape.end());
  const bool as_numbers = kind == InputKind::numbers && is_numeric(part);
  for (std::size_t i = 0; i < header.count * part.count; ++i) {
    const std::size_t start =
        header.data_start + i / part.count * header.record_size + part.offset + i % part.count * part.size;
    if (as_numbers) {
      values.numbers.push_back(number_value(bytes.substr(start, part.size), part));
    } else {
      values.texts.push_back(text_value(bytes.substr(start, part.size), part));
    }
  }
  return to_input(std::move(values), kind, place);
}

}  // namespace

bool is_numpy_array(std::string_view bytes) {
  return bytes.starts_with("\x93NUMPY");
}

std::vector<DataField> read_numpy_array(std::string bytes, const std::string& name,
                                        const std::string& place) {
  const auto header = std::make_shared<const NumpyHeader>(read_numpy_header(bytes, place));
  const auto content = std::make_shared<const std::string>(std::move(bytes));
  std::vector<DataField> fields;
  for (const NumpyField& part : header->parts) {
    const bool is_column = header->has_records;
    if (is_column && part.name.empty()) {
      continue;  // Padding.
    }
    const std::string own_place =
        is_column ? fmt::format("{}, column {}", place, quote_cell(part.name)) : place;
    const auto read = [content, header, part, own_place](InputKind kind, std::vector<std::string>&) {
      return read_part(*content, *header, part, kind, own_place);
    };
    fields.push_back({is_column ? part.name : name, own_place, is_column, read});
  }
  return fields;
}

}  // namespace reckon
