#include "grammar/mistakes.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cctype>

namespace reckon::syntax {
namespace {

struct ForeignSyntax {
  std::string_view token;
  std::string_view advice;
};

// What people bring from other languages and from word processors. Longer tokens come first.
constexpr std::array<ForeignSyntax, 19> habits = {{
    {"<-", "a derived value is written 'let name = ...'"},
    {"&&", "write 'and'"},
    {"||", "write 'or'"},
    {"**", "a power is written with '^'"},
    {"//", "a comment starts with '#'"},
    {"/*", "a comment starts with '#'"},
    {"%*%", "the matrix product is '@'"},
    {".*", "'*' already works element by element"},
    {"./", "'/' already works element by element"},
    {"+=", "nothing is mutated; 'factor ...' adds to the log likelihood"},
    {"&", "write 'and'"},
    {"!", "write 'not'"},
    {"%", "the remainder is mod(a, b)"},
    {"?", "write 'if condition then a else b'"},
    {"'", "text goes in double quotes, and the transpose is transpose(x)"},
    {"−", "this is a typographic minus; write '-'"},
    {"“", "this is a typographic quote; write '\"'"},
    {"\u00a0", "this is a non-breaking space; write a plain one"},
    {"×", "write '*'"},
}};

constexpr std::array<std::string_view, 16> reserved_words = {
    "data", "param", "let", "output", "factor", "for",      "in",           "if",
    "then", "else",  "and", "or",     "not",    "function", "distribution", "import"};

bool is_word_byte(unsigned char byte) {
  return std::isalnum(byte) != 0 || byte == '_';
}

std::string_view first_token(std::string_view text) {
  const bool word = is_word_byte(text.front());
  std::size_t length = 1;
  while (length < text.size() && (word ? is_word_byte(text[length]) : (text[length] & 0xC0) == 0x80)) {
    ++length;
  }
  return text.substr(0, length);
}

std::string token_name(std::string_view token) {
  const auto byte = static_cast<unsigned char>(token.front());
  if (byte == '\n') {
    return "the end of the line";
  }
  const bool stray = byte >= 0x80 && (byte < 0xC2 || token.size() == 1);
  return byte < ' ' || byte == 0x7F || stray ? fmt::format("the byte 0x{:02X}", byte)
                                             : fmt::format("'{}'", token);
}

std::string_view advice_in_context(std::string_view token, std::string_view expected) {
  if (expected == "a name" && std::ranges::find(reserved_words, token) != reserved_words.end()) {
    return "this word is reserved; choose another name";
  }
  if (token == "{" && (expected == "a name" || expected.starts_with("'~'"))) {
    return "a model has no sections: each line is a statement such as 'data y: real[N]' or 'param mu ~ "
           "normal(0, 1)'";
  }
  if (expected.starts_with("'~' and a distribution")) {
    if (token == "=") {
      return "a derived value is written 'let name = ...'";
    }
    if (token == "(") {
      return "to observe transformed data, name it first: 'let log_y = log(y)', then 'log_y ~ ...'";
    }
    return "a statement starts with data, param, let, output, factor, for, function, distribution or import, "
           "or is an observation 'y ~ ...'";
  }
  if (expected == "a statement" && token.find_first_of("+-*/^@") == 0) {
    return "to continue a statement, put the operator at the end of the line before";
  }
  if (expected == "a statement" && std::isdigit(static_cast<unsigned char>(token.front())) != 0) {
    return "to observe a number, name it first: 'data k: int = 3', then 'k ~ ...'";
  }
  if (expected.starts_with("an index and its range") && token == "(") {
    return "a loop has no round brackets: 'for i in 1:N { ... }'";
  }
  if (expected.starts_with("'~' and a prior") && token == ":") {
    return "a parameter takes its type and its bounds from its prior";
  }
  if (token == ".") {
    return "a name cannot hold a dot; a column that has one is read as in 'data y: real[N] from \"log.y\"'";
  }
  if (expected == "'then'" && token == "=") {
    return "equality is tested with '=='";
  }
  return "";
}

}  // namespace

Diagnostic describe_mistake(const Span& rest, std::string_view expected, std::optional<std::size_t> bracket) {
  const std::string_view all = rest.source->text;
  Diagnostic mistake{rest};
  std::string found = "the end of the text";
  if (rest.text().empty()) {
    mistake.span.begin = all.substr(0, rest.begin).find_last_not_of(" \t\r\n") + 1;
    mistake.span.end = mistake.span.begin;
  } else {
    // An operator of two characters fails at its second.
    const bool doubled =
        rest.begin > 0 && (all.substr(rest.begin - 1, 2) == "**" || all.substr(rest.begin - 1, 2) == "//" ||
                           all.substr(rest.begin - 1, 2) == "/*");
    mistake.span.begin -= doubled ? 1 : 0;
    const std::string_view text = mistake.span.text();
    const auto habit =
        std::ranges::find_if(habits, [&](const ForeignSyntax& h) { return text.starts_with(h.token); });
    const std::string_view token = habit != habits.end() ? habit->token : first_token(text);
    const std::string_view advice =
        habit != habits.end() ? habit->advice : advice_in_context(token, expected);
    mistake.span.end = mistake.span.begin + token.size();
    found = token_name(token);
    if (!advice.empty()) {
      mistake.notes.emplace_back(advice);
    }
  }
  mistake.message = fmt::format("expected {}, but found {}", expected, found);
  if (bracket) {
    const Span opener{rest.source, *bracket, *bracket + 1};
    if (opener.line() != mistake.span.line() || rest.text().empty()) {
      mistake.notes.push_back(fmt::format("the '{}' at line {}, column {} is still open", opener.text(),
                                          opener.line(), opener.column()));
    }
  }
  return mistake;
}

}  // namespace reckon::syntax
