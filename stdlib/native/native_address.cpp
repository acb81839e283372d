// How a library from `reckon compile` finds the natives that its kernels call.
#include "stdlib/native/native.h"

extern "C" const void* native_address(const char* kind, const char* name) {
  using reckon::native::find_routine;
  if (std::string_view(kind) == "function") {
    return reinterpret_cast<const void*>(reckon::native::find_function(name)->address);
  }
  return std::string_view(kind) == "forward" ? reinterpret_cast<const void*>(find_routine(name)->forward)
                                             : reinterpret_cast<const void*>(find_routine(name)->backward);
}
