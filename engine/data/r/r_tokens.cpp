#include "engine/data/r/r_tokens.h"

#include <fmt/core.h>
#include <utf8proc.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <charconv>
#include <tuple>
#include <utility>

#include "engine/data/fields/cells.h"
#include "grammar/diagnostic.h"
#include "grammar/text_file.h"

namespace reckon {
namespace {

constexpr std::string_view no_break_space = "\u00A0";

bool starts_with_digit(std::string_view text) {
  return !text.empty() && text[0] >= '0' && text[0] <= '9';
}

bool starts_number(std::string_view text) {
  return starts_with_digit(text.substr(text.starts_with('.') ? 1 : 0));
}

std::size_t word_length(std::string_view text) {
  std::size_t length = 0;
  for (; length < text.size() && !text.substr(length).starts_with(no_break_space); ++length) {
    const auto byte = static_cast<unsigned char>(text[length]);
    if (byte < 0x80 && std::isalnum(byte) == 0 && byte != '.' && byte != '_') {
      break;
    }
  }
  return length;
}

}  // namespace

RTokens::RTokens(std::string_view text, std::string path) : text_(text), path_(std::move(path)) {
  skip(0);
}

void RTokens::skip(std::size_t bytes) {
  line_ += std::ranges::count(text_.substr(at_, bytes), '\n');
  at_ = std::min(at_ + bytes, text_.size());
  while (!at_end()) {
    if (text_[at_] == '#') {
      at_ = std::min(text_.find('\n', at_), text_.size());
    } else if (rest().starts_with(no_break_space)) {
      at_ += no_break_space.size();
    } else if (std::isspace(static_cast<unsigned char>(text_[at_])) != 0) {
      line_ += text_[at_++] == '\n' ? 1 : 0;
    } else {
      return;
    }
  }
}

std::string RTokens::place() const {
  return fmt::format("{}, line {}", path_, line_);
}

bool RTokens::take(std::string_view symbol) {
  const bool is_there = rest().starts_with(symbol);
  if (is_there) {
    skip(symbol.size());
  }
  return is_there;
}

std::optional<std::string_view> RTokens::take_word() {
  if (starts_number(rest()) || word_length(rest()) == 0) {
    return std::nullopt;
  }
  const std::string_view word = rest().substr(0, word_length(rest()));
  skip(word.size());
  return word;
}

// From the character after a backslash, and up to the last one of the escape.
void RTokens::append_escape(std::string& text, std::size_t& at) const {
  const char kind = text_[at];
  const bool is_octal = kind >= '0' && kind <= '7';
  if (!is_octal && kind != 'x' && kind != 'u' && kind != 'U') {
    const std::size_t control = std::string_view("abfnrtv").find(kind);
    text += control == std::string_view::npos ? kind : "\a\b\f\n\r\t\v"[control];
    return;
  }
  const bool has_braces = text_.substr(at + 1).starts_with('{');
  const std::size_t start = at + (is_octal ? 0 : has_braces ? 2 : 1);
  const std::string_view digits = text_.substr(start, is_octal ? 3 : kind == 'x' ? 2 : kind == 'u' ? 4 : 8);
  utf8proc_int32_t code = 0;
  const char* end =
      std::from_chars(digits.data(), digits.data() + digits.size(), code, is_octal ? 8 : 16).ptr;
  if (code <= 0 || !utf8proc_codepoint_valid(code)) {
    fail(fmt::format("{} is not a character", quote_cell(text_.substr(at - 1, 6))));
  }
  at = end - text_.data() - (has_braces && !is_octal ? 0 : 1);
  std::array<utf8proc_uint8_t, 4> encoded{static_cast<utf8proc_uint8_t>(code)};
  const bool is_byte = is_octal || kind == 'x';
  text.append(encoded.begin(), encoded.begin() + (is_byte ? 1 : utf8proc_encode_char(code, encoded.data())));
}

std::optional<std::string> RTokens::take_string() {
  if (at_end() || std::string_view("\"'`").find(text_[at_]) == std::string_view::npos) {
    return std::nullopt;
  }
  std::string text;
  for (std::size_t at = at_ + 1; at < text_.size(); ++at) {
    if (text_[at] == text_[at_]) {
      skip(at + 1 - at_);
      const bool has_bytes = std::ranges::any_of(text, [](unsigned char byte) { return byte >= 0x80; });
      return has_bytes ? decode_text(std::move(text), place()).utf8 : text;
    }
    if (text_[at] == '\\' && at + 1 < text_.size()) {
      append_escape(text, ++at);
    } else {
      text += text_[at];
    }
  }
  fail("a quote opens here, and never closes");
}

std::optional<double> RTokens::take_number() {
  if (!starts_number(rest())) {
    return std::nullopt;
  }
  const bool is_hexadecimal = rest().starts_with("0x") || rest().starts_with("0X");
  std::size_t length = word_length(rest());
  const bool ends_in_exponent =
      std::string_view(is_hexadecimal ? "pP" : "eEdD").find(rest()[length - 1]) != std::string_view::npos;
  if (ends_in_exponent && length < rest().size() && (rest()[length] == '+' || rest()[length] == '-')) {
    length += 1 + word_length(rest().substr(length + 1));
  }
  std::string_view digits = rest().substr(0, length);
  last_was_integer_ = digits.ends_with('L');
  digits.remove_suffix(last_was_integer_ ? 1 : 0);
  digits.remove_prefix(is_hexadecimal ? 2 : 0);
  double value = 0;
  const auto [end, status] =
      std::from_chars(digits.data(), digits.data() + digits.size(), value,
                      is_hexadecimal ? std::chars_format::hex : std::chars_format::general);
  if (status != std::errc() || end != digits.data() + digits.size()) {
    const std::optional<CellNumber> number = is_hexadecimal ? std::nullopt : read_number(digits);
    if (!number || std::ranges::count(digits, '.') > 1) {
      fail(fmt::format("{} is not a number", quote_cell(rest().substr(0, length))));
    }
    value = number->value;
  }
  skip(length);
  return value;
}

std::optional<std::string> RTokens::take_name_of_value(bool allows_arrow) {
  const std::pair before(at_, line_);
  std::optional<std::string> name = take_string();
  if (!name) {
    name = take_word();
  }
  if (name && (take("=") || (allows_arrow && take("<-")))) {
    return name;
  }
  std::tie(at_, line_) = before;
  return std::nullopt;
}

void RTokens::expect(std::string_view symbol, std::string_view expected) {
  if (!take(symbol)) {
    fail_expecting(expected);
  }
}

void RTokens::fail_expecting(std::string_view expected) const {
  fail(fmt::format("expected {}, but {}", expected,
                   at_end() ? "the file ends" : "found " + quote_cell(rest().substr(0, rest().find('\n')))),
       {"a file of R or BUGS data holds values, as in y <- c(1.5, NA) or list(y = c(1.5, NA)), and no "
        "formulas"});
}

void RTokens::fail(const std::string& cause, std::vector<std::string> notes) const {
  throw Error({}, fmt::format("{}: {}", place(), cause), std::move(notes));
}

}  // namespace reckon
