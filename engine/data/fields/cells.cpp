#include "engine/data/fields/cells.h"

#include <fmt/core.h>
#include <utf8proc.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <charconv>
#include <cmath>
#include <cstdlib>
#include <limits>
#include <memory>

namespace reckon {
namespace {

bool is_plain_ascii(std::string_view text) {
  return std::ranges::all_of(text, [](unsigned char byte) { return byte < 0x80; });
}

bool is_digit(char character) {
  return character >= '0' && character <= '9';
}

std::string normalize(std::string_view text, int options) {
  utf8proc_uint8_t* mapped = nullptr;
  const auto length = utf8proc_map(
      reinterpret_cast<const utf8proc_uint8_t*>(text.data()), static_cast<utf8proc_ssize_t>(text.size()),
      &mapped, static_cast<utf8proc_option_t>(options | UTF8PROC_STABLE | UTF8PROC_COMPOSE));
  const std::unique_ptr<void, void (*)(void*)> owner(mapped, std::free);
  return length < 0 ? std::string(text) : std::string(reinterpret_cast<const char*>(mapped), length);
}

void replace_each(std::string& text, std::string_view from, std::string_view to) {
  for (auto at = text.find(from); at != std::string::npos; at = text.find(from, at + to.size())) {
    text.replace(at, from.size(), to);
  }
}

bool is_missing_mark(std::string_view cell) {
  constexpr std::array<std::string_view, 11> marks = {"",    ".",   "NA",   "N/A",  "n/a", "#N/A",
                                                      "NaN", "nan", "null", "NULL", "<NA>"};
  return cell.size() <= 4 && std::ranges::find(marks, cell) != marks.end();
}

std::optional<double> parse_plain(std::string_view text) {
  if (text.size() > 1 && text[0] == '+' && text[1] != '-') {
    text.remove_prefix(1);
  }
  double value = 0;
  const auto [end, status] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (end != text.data() + text.size() || status == std::errc::invalid_argument) {
    return std::nullopt;
  }
  if (status == std::errc::result_out_of_range) {
    const bool underflows = text.find("e-") != text.npos || text.find("E-") != text.npos;
    return underflows ? std::optional(0.0) : std::nullopt;
  }
  return value;
}

// Whether `text` is a signed whole number with `mark` between its thousands.
bool is_grouped(std::string_view text, char mark) {
  if (text.starts_with('-') || text.starts_with('+')) {
    text.remove_prefix(1);
  }
  if (text.size() < 5 || text.size() % 4 == 0 || text[0] == '0') {
    return false;
  }
  for (std::size_t i = 0; i < text.size(); ++i) {
    if ((text.size() - i) % 4 == 0 ? text[i] != mark : !is_digit(text[i])) {
      return false;
    }
  }
  return true;
}

std::optional<double> parse_with_mark(std::string_view text, char decimal) {
  const std::size_t place = std::min(text.find(decimal), text.size());
  std::string plain(text.substr(0, place));
  for (const char group : {decimal == '.' ? ',' : '.', ' ', '\''}) {
    if (is_grouped(plain, group)) {
      std::erase(plain, group);
    }
  }
  if (plain.find('.') != std::string::npos) {
    return std::nullopt;
  }
  if (place < text.size()) {
    plain += '.';
    plain += text.substr(place + 1);
  }
  return parse_plain(plain);
}

std::optional<CellNumber> read_local_number(std::string_view text) {
  const std::optional<double> with_point = parse_with_mark(text, '.');
  const std::optional<double> with_comma = parse_with_mark(text, ',');
  if (with_point && with_comma) {
    if (text.find(',') != text.npos) {
      return CellNumber{*with_comma, DecimalMark::unknown, DecimalMark::comma, *with_point};
    }
    if (text.find('.') != text.npos) {
      return CellNumber{*with_point, DecimalMark::unknown, DecimalMark::point, *with_comma};
    }
    return CellNumber{*with_point};
  }
  if (with_point) {
    return CellNumber{*with_point, DecimalMark::point};
  }
  return with_comma ? std::optional(CellNumber{*with_comma, DecimalMark::comma}) : std::nullopt;
}

// Through the digits, so that 0.7% is the very number that 0.007 is.
double hundredth(double number) {
  return parse_plain(fmt::format("{}e-2", number)).value_or(number / 100);
}

std::optional<CellNumber> read_percentage(std::string_view text) {
  std::optional<CellNumber> number = read_local_number(text);
  if (!number || !std::isfinite(number->value)) {
    return std::nullopt;
  }
  return CellNumber{hundredth(number->value), number->proven_mark, number->ambiguous_mark,
                    hundredth(number->grouped), true};
}

}  // namespace

std::string_view trim(std::string_view text) {
  const auto is_space = [](char character) {
    return character == ' ' || character == '\t' || character == '\n';
  };
  while (!text.empty() && is_space(text.front())) {
    text.remove_prefix(1);
  }
  while (!text.empty() && is_space(text.back())) {
    text.remove_suffix(1);
  }
  return text;
}

bool marks_missing_label(std::string_view label) {
  return is_missing_mark(label);
}

std::string clean_label(std::string_view cell) {
  if (is_plain_ascii(cell)) {
    return std::string(trim(cell));
  }
  std::string label = normalize(cell, 0);
  replace_each(label, "\u00A0", " ");
  return std::string(trim(label));
}

std::string fold_name(std::string_view name) {
  const auto is_spacing = [](char character) {
    return std::string_view(" \t\n_.").find(character) != std::string::npos;
  };
  std::string folded;
  for (const char character : normalize(name, UTF8PROC_COMPAT | UTF8PROC_CASEFOLD | UTF8PROC_IGNORE)) {
    if (!is_spacing(character)) {
      folded += character;
    } else if (!folded.ends_with(' ')) {
      folded += ' ';
    }
  }
  return std::string(trim(folded));
}

std::optional<CellNumber> read_number(std::string_view cell) {
  cell = trim(cell);
  if (const std::optional<double> value = parse_plain(cell)) {
    if (is_grouped(cell, '.')) {
      return CellNumber{*value, DecimalMark::unknown, DecimalMark::point, std::round(*value * 1000)};
    }
    return CellNumber{*value, cell.find('.') == cell.npos ? DecimalMark::unknown : DecimalMark::point};
  }
  if (is_missing_mark(cell)) {
    return CellNumber{std::numeric_limits<double>::quiet_NaN()};
  }
  std::string text(cell);
  if (!is_plain_ascii(text)) {
    // Not NFKC as a whole, which would turn 10² into 102.
    for (const char* space : {"\u00A0", "\u202F", "\u2009", "\u3000"}) {
      replace_each(text, space, " ");
    }
    for (std::string wide = "\uFF0B"; wide <= "\uFF19"; ++wide.back()) {  // Full-width + , - . / and digits.
      replace_each(text, wide, std::string(1, static_cast<char>(wide.back() - '\x8B' + '+')));
    }
    replace_each(text, "\u2212", "-");
    replace_each(text, "\u2013", "-");
    replace_each(text, "\u2019", "'");
    text = trim(text);
  }
  std::ranges::transform(text, text.begin(),
                         [](unsigned char byte) { return byte < 0x80 ? std::tolower(byte) : byte; });
  if (text == "true" || text == "false") {
    return CellNumber{text == "true" ? 1.0 : 0.0};
  }
  if (text.ends_with('%')) {
    return read_percentage(trim(std::string_view(text).substr(0, text.size() - 1)));
  }
  // Fortran writes 1.0D-3. Without a mark or a sign, 12D3 is more likely a name.
  if (text.find_first_of(".,+-") != text.npos) {
    std::ranges::replace(text, 'd', 'e');
  }
  return read_local_number(text);
}

std::string quote_cell(std::string_view cell) {
  constexpr std::size_t longest = 60;
  std::string text = "\"";
  for (const unsigned char byte : cell) {
    if (text.size() > longest && (byte & 0xC0) != 0x80) {
      return text + "...\"";
    }
    text += byte < ' ' || byte == 0x7F ? '?' : static_cast<char>(byte);
  }
  return text + '"';
}

std::string format_count(std::uint64_t count) {
  return count < 1000 ? std::to_string(count)
                      : fmt::format("{},{:03}", format_count(count / 1000), count % 1000);
}

}  // namespace reckon
