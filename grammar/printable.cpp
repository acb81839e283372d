#include "grammar/printable.h"

#include <fmt/core.h>

#include <algorithm>

namespace reckon {
namespace {

bool continues_character(char byte) {
  return (byte & 0xC0) == 0x80;
}

unsigned possible_control_code(std::string_view text) {
  const auto byte = [&](std::size_t i) -> unsigned { return i < text.size() ? text[i] & 0xFF : 0; };
  if (byte(0) == 0xC2 && byte(1) >> 6 == 2) {
    return byte(1);
  }
  if (byte(0) == 0xE2 && byte(1) >> 6 == 2 && byte(2) >> 6 == 2) {
    return 0x2000 | (byte(1) & 0x3F) << 6 | (byte(2) & 0x3F);
  }
  return byte(0) < 0x80 ? byte(0) : 0xFFFD;  // No control character starts otherwise.
}

}  // namespace

std::size_t control_length(std::string_view text) {
  const unsigned code = possible_control_code(text);
  if ((code < ' ' && code != '\n' && code != '\t') || code == 0x7F) {
    return 1;
  }
  const bool reverses_text = (code >= 0x202A && code <= 0x202E) || (code >= 0x2066 && code <= 0x2069);
  return reverses_text ? 3 : code >= 0x80 && code < 0xA0 ? 2 : 0;
}

std::string printable(std::string_view text) {
  std::string shown;
  shown.reserve(text.size());
  while (!text.empty()) {
    const std::size_t length = control_length(text);
    if (length > 0) {
      shown += fmt::format("\\u{:04x}", possible_control_code(text));
    } else {
      shown += text[0];
    }
    text.remove_prefix(std::max<std::size_t>(length, 1));
  }
  return shown;
}

std::string shortened(std::string_view text) {
  constexpr std::size_t longest = 800;
  constexpr std::size_t kept_at_each_end = 200;
  std::string result;
  while (!text.empty()) {
    std::string_view line = text.substr(0, std::min(text.find('\n'), text.size() - 1) + 1);
    text.remove_prefix(line.size());
    if (line.size() > longest) {
      const auto boundary = [&](std::size_t at) {
        return std::find_if_not(line.begin() + at, line.end(), continues_character) - line.begin();
      };
      result.append(line.substr(0, boundary(kept_at_each_end))).append(" ... ");
      line.remove_prefix(boundary(line.size() - kept_at_each_end));
    }
    result += line;
  }
  return result;
}

}  // namespace reckon
