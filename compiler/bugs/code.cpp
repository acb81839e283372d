#include "compiler/bugs/code.h"

#include <fmt/core.h>

#include <algorithm>

namespace reckon::bugs {
namespace {

// A passage is: opening, its number, starting, its text, closing.
constexpr char opening = '\x01';
constexpr char starting = '\x02';
constexpr char closing = '\x03';

}  // namespace

std::string Code::text(Precedence least) const {
  std::string written = base;
  Precedence own = precedence;
  if (is_number()) {
    written = std::to_string(offset);
    own = offset < 0 ? Precedence::sign : Precedence::atom;
  } else if (offset != 0) {
    written = fmt::format("{} {} {}", Code{base, precedence}.text(Precedence::sum), offset < 0 ? '-' : '+',
                          std::abs(offset));
    own = Precedence::sum;
  }
  return own < least ? "(" + written + ")" : written;
}

Code number_code(std::int64_t value) {
  return {.offset = value};
}

Code operator+(const Code& a, const Code& b) {
  if (a.is_number() || b.is_number()) {
    const Code& other = a.is_number() ? b : a;
    return {other.base, other.precedence, a.offset + b.offset};
  }
  return {Code{a.base, a.precedence}.text(Precedence::sum) + " + " +
              Code{b.base, b.precedence}.text(Precedence::product),
          Precedence::sum, a.offset + b.offset};
}

Code operator-(const Code& a, const Code& b) {
  if (b.is_number()) {
    return {a.base, a.precedence, a.offset - b.offset};
  }
  const Code first{a.base, a.precedence, a.is_number() ? a.offset - b.offset : 0};
  return {first.text(Precedence::sum) + " - " + Code{b.base, b.precedence}.text(Precedence::product),
          Precedence::sum, a.is_number() ? 0 : a.offset - b.offset};
}

Code compared(const Code& a, const char* symbol, const Code& b) {
  const Code shift = number_code(a.is_number() ? 0 : a.offset);
  return {
      fmt::format("{} {} {}", (a - shift).text(Precedence::sum), symbol, (b - shift).text(Precedence::sum)),
      Precedence::comparison};
}

std::string comma_separated(const std::vector<Code>& items) {
  std::string text;
  for (const Code& item : items) {
    text += (text.empty() ? "" : ", ") + item.text();
  }
  return text;
}

Code subscripted(const Code& array, const std::vector<Code>& subscripts) {
  return subscripts.empty() ? array
                            : Code{array.text(Precedence::atom) + "[" + comma_separated(subscripts) + "]"};
}

Code first_that_holds(const std::vector<std::string>& conditions, const std::vector<Code>& values) {
  // A longer chain would nest too deeply, so it is cut into groups.
  constexpr std::ptrdiff_t longest = 50;
  if (std::ssize(values) > longest) {
    std::vector<std::string> any;
    std::vector<Code> groups;
    for (std::ptrdiff_t first = 0; first < std::ssize(values); first += longest) {
      const std::ptrdiff_t last = std::min(first + longest, std::ssize(values));
      groups.push_back(first_that_holds({conditions.begin() + first, conditions.begin() + last},
                                        {values.begin() + first, values.begin() + last}));
      any.push_back(conditions[first]);
      std::for_each(conditions.begin() + first + 1, conditions.begin() + last,
                    [&](const std::string& one) { any.back() += " or " + one; });
    }
    return first_that_holds(any, groups);
  }
  std::string text;
  for (std::size_t k = 0; k + 1 < values.size(); ++k) {
    text += fmt::format("if {} then {} else ", conditions[k], values[k].text(Precedence::comparison));
  }
  return text.empty() ? values.back() : Code{text + values.back().text(), Precedence::loosest};
}

std::string Marks::marked(const std::string& text, const Span& original) {
  originals_.push_back(original);
  return fmt::format("{}{}{}{}{}", opening, originals_.size() - 1, starting, text, closing);
}

std::string Marks::finish(const std::string& text, SourceMap& map) const {
  constexpr std::size_t width = 100;
  std::string plain;
  std::vector<std::size_t> open;
  std::size_t line_start = 0;
  for (std::size_t at = 0; at < text.size(); ++at) {
    if (text[at] == opening) {
      const std::size_t end = text.find(starting, at);
      open.push_back(map.passages.size());
      map.passages.push_back({plain.size(), 0, originals_[std::stoul(text.substr(at + 1, end - at - 1))]});
      at = end;
    } else if (text[at] == closing) {
      map.passages[open.back()].end = plain.size();
      open.pop_back();
    } else if (text[at] == ' ' && plain.size() - line_start > width && plain[line_start] != '#' &&
               (std::string_view(",+-").find(plain.back()) != std::string_view::npos ||
                text.compare(at, 6, " else ") == 0)) {
      line_start = plain.size() + 1;
      plain += "\n    ";
    } else {
      plain += text[at];
      line_start = text[at] == '\n' ? plain.size() : line_start;
    }
  }
  return plain;
}

}  // namespace reckon::bugs
