#pragma once

#include <filesystem>
#include <string_view>

namespace reckon {

// A regular file is replaced whole or not at all; a link, a pipe or a device is written through.
void write_file(const std::filesystem::path& path, std::string_view text);

}  // namespace reckon
