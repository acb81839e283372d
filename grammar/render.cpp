// Lines, columns and messages, as they stand in the file that the user wrote.
#include <fmt/core.h>

#include <algorithm>

#include "grammar/printable.h"
#include "grammar/source_map.h"

namespace reckon {
namespace {

std::size_t character_count(std::string_view text) {
  return std::ranges::count_if(text, [](unsigned char byte) { return (byte & 0xC0) != 0x80; });
}

std::size_t line_start(const Span& span) {
  const std::size_t newline = std::string_view(span.source->text).substr(0, span.begin).rfind('\n');
  return newline == std::string_view::npos ? 0 : newline + 1;
}

// The bytes that the first `count` characters take.
std::size_t byte_count(std::string_view text, std::size_t count) {
  const auto starts_one_more = [&](unsigned char byte) { return (byte & 0xC0) != 0x80 && count-- == 0; };
  return std::ranges::find_if(text, starts_one_more) - text.begin();
}

// One column for each character, so that the caret stays in place.
std::string without_controls(std::string_view text) {
  std::string shown;
  while (!text.empty()) {
    const std::size_t length = control_length(text);
    shown += length > 0 ? '?' : text[0] == '\t' ? ' ' : text[0];
    text.remove_prefix(std::max<std::size_t>(length, 1));
  }
  return shown;
}

// Of a long line, only the part around the start of the span.
std::string excerpt(const Span& span) {
  constexpr std::size_t longest = 160;
  constexpr std::size_t context = 50;
  std::string_view line = std::string_view(span.source->text).substr(line_start(span));
  line = line.substr(0, line.find('\n'));
  std::size_t indent = span.column() - 1;
  std::size_t width = character_count(span.text().substr(0, span.text().find('\n')));
  std::string shown(line);
  if (character_count(line) > longest) {
    const std::size_t skipped = indent - std::min(indent, context);
    const std::string_view lead = skipped > 0 ? "..." : "";
    line.remove_prefix(byte_count(line, skipped));
    const std::size_t end = byte_count(line, 2 * context);
    shown = fmt::format("{}{}{}", lead, line.substr(0, end), end < line.size() ? "..." : "");
    width = std::min(width, 2 * context - (indent - skipped));
    indent = indent - skipped + lead.size();
  }
  return fmt::format("{:>5} | {}\n      | {}^{}\n", span.line(), without_controls(shown),
                     std::string(indent, ' '), std::string(std::max<std::size_t>(width, 1) - 1, '~'));
}

}  // namespace

std::size_t Span::line() const {
  const Span written = original_span(*this);
  return 1 + std::ranges::count(std::string_view(written.source->text).substr(0, written.begin), '\n');
}

std::size_t Span::column() const {
  const Span written = original_span(*this);
  const std::size_t start = line_start(written);
  return 1 + character_count(std::string_view(written.source->text).substr(start, written.begin - start));
}

std::string render(const Diagnostic& diagnostic) {
  const Span span = original_span(diagnostic.span);
  const char* severity = diagnostic.severity == Severity::error ? "error" : "warning";
  std::string text = fmt::format("{}: {}\n", severity, diagnostic.message);
  if (span.source) {
    text = fmt::format("{}:{}:{}: {}{}", span.source->name, span.line(), span.column(), text, excerpt(span));
  }
  for (const std::string& note : diagnostic.notes) {
    text += fmt::format("note: {}\n", note);
  }
  return printable(shortened(text));
}

}  // namespace reckon
