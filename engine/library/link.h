// Makes a shared library with the system's C++ compiler, which is wanted only for its linker and its runtime.
#pragma once

#include <string>

#include "compiler/compile.h"

namespace reckon {

// The bytes of the library.
std::string link_library(const LibraryParts& parts);

}  // namespace reckon
