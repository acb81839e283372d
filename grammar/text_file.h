// Files of text, in the encodings and with the line ends that editors and spreadsheets save.
#pragma once

#include <cstddef>
#include <cstdio>
#include <memory>
#include <string>

#include "grammar/diagnostic.h"

namespace reckon {

inline constexpr std::size_t max_model_bytes = std::size_t{16} << 20;

struct Text {
  std::string utf8;                // Lines end in \n.
  bool guessed_code_page = false;  // It was not Unicode, and was read as Windows-1252.
};

// Each throws an Error that names the file.
Text decode_text(std::string bytes, const std::string& name);
std::string read_bytes(const std::string& path, std::size_t max_bytes);
std::string read_bytes(std::FILE* stream, const std::string& name, std::size_t max_bytes);
Text read_text(const std::string& path, std::size_t max_bytes);
std::shared_ptr<const Source> read_source(const std::string& path);

}  // namespace reckon
