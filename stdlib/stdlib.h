// The standard library's model-language text, embedded in the binary.
#pragma once

#include <span>
#include <string_view>

namespace reckon {

struct StdlibSource {
  std::string_view name;
  std::string_view text;
};

// Each definition starts in column 0, under the comment that serves as its help.
std::span<const StdlibSource> stdlib_sources();

}  // namespace reckon
