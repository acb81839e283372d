// Formats that Reckon knows by sight, but does not read.
#pragma once

#include <string>
#include <string_view>

namespace reckon {

// Throws an Error that names the format and a way to convert it, if the bytes are of one of them.
void refuse_other_format(std::string_view bytes, const std::string& path);

}  // namespace reckon
