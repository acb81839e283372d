#include "engine/storage/files.h"

#include <fmt/core.h>

#include <cerrno>
#include <cstring>
#include <fstream>

#include "runtime/io/files.h"

namespace reckon {

void write_file(const std::filesystem::path& path, std::string_view text) {
  std::error_code absent;
  const std::filesystem::file_status status = std::filesystem::symlink_status(path, absent);
  if (!exists(status) || is_regular_file(status)) {
    replace_file(path, text);
  } else if (!(std::ofstream(path, std::ios::binary) << text << std::flush)) {
    throw RunError(fmt::format("cannot write {}: {}", path.string(), std::strerror(errno)));
  }
}

void refuse_to_replace(const std::filesystem::path& path, const std::vector<std::string>& inputs) {
  for (const std::string& input : inputs) {
    if (std::error_code absent; std::filesystem::equivalent(path, input, absent)) {
      throw RunError(fmt::format("{} is one of the inputs; write to another file", input));
    }
  }
}

}  // namespace reckon
