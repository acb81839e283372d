#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

namespace reckon {

// A regular file is replaced whole or not at all; a link, a pipe or a device is written through.
void write_file(const std::filesystem::path& path, std::string_view text);

// Throws if `path` is one of the files that were read.
void refuse_to_replace(const std::filesystem::path& path, const std::vector<std::string>& inputs);

}  // namespace reckon
