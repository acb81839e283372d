#include "stdlib/stdlib.h"

namespace reckon {

std::span<const StdlibSource> stdlib_sources() {
  static constexpr StdlibSource sources[] = {
#include <stdlib_sources.inc>
  };
  return sources;
}

}  // namespace reckon
