// XML as a stream of elements and text.
#pragma once

#include <functional>
#include <string>
#include <string_view>

namespace reckon {

// Names have no namespace prefix.
struct XmlElement {
  std::string_view name;
  const char** attributes = nullptr;

  // Empty if there is none.
  [[nodiscard]] std::string_view attribute(std::string_view wanted) const;
};

struct XmlHandlers {
  std::function<void(const XmlElement&)> open;
  // With the text since the last tag.
  std::function<void(std::string_view name, std::string_view text)> close;
};

// Throws an Error that names `path`, or what a handler throws. A document type, which could define entities,
// is refused.
void read_xml(std::string_view bytes, const std::string& path, const XmlHandlers& handlers);

}  // namespace reckon
