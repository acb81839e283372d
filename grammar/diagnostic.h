// Places in source text, and the messages that point at them.
#pragma once

#include <cstddef>
#include <exception>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

namespace reckon {

struct Source {
  std::string name;  // As messages print it; imports are relative to it.
  std::string text;  // UTF-8.
};

// The bytes [begin, end) of a source. Without a source, it points nowhere.
struct Span {
  std::shared_ptr<const Source> source;
  std::size_t begin = 0;
  std::size_t end = 0;

  [[nodiscard]] std::string_view text() const;
  [[nodiscard]] std::size_t line() const;    // From 1.
  [[nodiscard]] std::size_t column() const;  // From 1, in characters.
};

enum class Severity { error, warning };

struct Diagnostic {
  Span span;
  std::string message;
  std::vector<std::string> notes;
  Severity severity = Severity::error;
  std::string code;  // Of a warning that has its own in a run's results, such as label_order.
};

// "file:line:column: error: message", the underlined source line, then the notes; ends in a newline.
std::string render(const Diagnostic& diagnostic);

// A mistake in a model or its data.
class Error : public std::exception {
 public:
  explicit Error(Diagnostic diagnostic);
  Error(Span span, std::string message, std::vector<std::string> notes = {});

  [[nodiscard]] const Diagnostic& diagnostic() const { return diagnostic_; }
  [[nodiscard]] const char* what() const noexcept override { return rendered_.c_str(); }

 private:
  Diagnostic diagnostic_;
  std::string rendered_;
};

}  // namespace reckon
