#include "grammar/diagnostic.h"

#include <utility>

namespace reckon {

std::string_view Span::text() const {
  return source ? std::string_view(source->text).substr(begin, end - begin) : std::string_view();
}

Error::Error(Diagnostic diagnostic) : diagnostic_(std::move(diagnostic)), rendered_(render(diagnostic_)) {}

Error::Error(Span span, std::string message, std::vector<std::string> notes)
    : Error(Diagnostic{std::move(span), std::move(message), std::move(notes)}) {}

}  // namespace reckon
