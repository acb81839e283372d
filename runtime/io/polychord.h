// Nested sampling's points in PolyChord's layout, which anesthetic reads.
#pragma once

#include <filesystem>

#include "runtime/result.h"

namespace reckon {

void write_trace(const Result& result, const std::filesystem::path& folder);
NestedTrace read_trace(const Result& result, const std::filesystem::path& folder);

}  // namespace reckon
