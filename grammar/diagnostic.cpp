#include "grammar/diagnostic.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

namespace reckon {
namespace {

std::size_t character_count(std::string_view text) {
  return std::ranges::count_if(text, [](unsigned char byte) { return (byte & 0xC0) != 0x80; });
}

std::size_t line_start(const Span& span) {
  const std::size_t newline = std::string_view(span.source->text).substr(0, span.begin).rfind('\n');
  return newline == std::string_view::npos ? 0 : newline + 1;
}

std::string excerpt(const Span& span) {
  std::string_view line = std::string_view(span.source->text).substr(line_start(span));
  line = line.substr(0, line.find('\n'));
  const std::size_t width = character_count(span.text().substr(0, span.text().find('\n')));
  return fmt::format("{:>5} | {}\n      | {}^{}\n", span.line(), line, std::string(span.column() - 1, ' '),
                     std::string(std::max<std::size_t>(width, 1) - 1, '~'));
}

}  // namespace

std::string_view Span::text() const {
  return source ? std::string_view(source->text).substr(begin, end - begin) : std::string_view();
}

std::size_t Span::line() const {
  return 1 + std::ranges::count(std::string_view(source->text).substr(0, begin), '\n');
}

std::size_t Span::column() const {
  const std::size_t start = line_start(*this);
  return 1 + character_count(std::string_view(source->text).substr(start, begin - start));
}

std::string render(const Diagnostic& diagnostic) {
  const Span& span = diagnostic.span;
  const char* severity = diagnostic.severity == Severity::error ? "error" : "warning";
  std::string text = fmt::format("{}: {}\n", severity, diagnostic.message);
  if (span.source) {
    text = fmt::format("{}:{}:{}: {}{}", span.source->name, span.line(), span.column(), text, excerpt(span));
  }
  for (const std::string& note : diagnostic.notes) {
    text += fmt::format("note: {}\n", note);
  }
  return text;
}

Error::Error(Diagnostic diagnostic) : diagnostic_(std::move(diagnostic)), rendered_(render(diagnostic_)) {}

Error::Error(Span span, std::string message, std::vector<std::string> notes)
    : Error(Diagnostic{std::move(span), std::move(message), std::move(notes)}) {}

}  // namespace reckon
