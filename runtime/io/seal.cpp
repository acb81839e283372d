#include "runtime/io/seal.h"

#include <fmt/core.h>

#include "runtime/io/files.h"

namespace reckon {
namespace {

constexpr std::string_view json_space = " \t\r\n";

std::string compact_json(std::string_view text) {
  std::string compact;
  compact.reserve(text.size());
  bool in_string = false;
  bool escaped = false;
  for (const char letter : text) {
    if (in_string || json_space.find(letter) == std::string_view::npos) {
      compact += letter;
    }
    in_string = in_string != (letter == '"' && !escaped);
    escaped = letter == '\\' && !escaped;
  }
  return compact;
}

std::string seal_digits(std::string_view compact) {
  return fmt::format("{:016x}", checksum(compact, compact.size()));
}

}  // namespace

std::string sealed_json(std::string object) {
  object.resize(object.find_last_not_of(json_space, object.rfind('}') - 1) + 1);
  object += fmt::format(",\n  \"checksum\": \"{}\"\n}}\n", seal_digits(compact_json(object)));
  return object;
}

bool is_seal_intact(std::string_view text) {
  const std::string compact = compact_json(text);
  const std::string_view covered = std::string_view(compact).substr(0, compact.rfind(R"(,"checksum":)"));
  return compact.substr(covered.size()) == fmt::format(R"(,"checksum":"{}"}})", seal_digits(covered));
}

}  // namespace reckon
