// Recognises the format of a data file, and reads it.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "engine/data/fields/sheet.h"

namespace reckon {

// What messages call the file `-`.
inline constexpr std::string_view standard_input_name = "stdin";

struct FileContents {
  std::vector<Sheet> sheets;  // At least one.
  bool guessed_code_page = false;
};

// Each throws an Error that names the file. `max_bytes` limits what the bytes may expand to.
FileContents read_data_file(const std::string& path);
FileContents read_data(std::string bytes, const std::string& path, std::size_t max_bytes = max_data_bytes);

}  // namespace reckon
