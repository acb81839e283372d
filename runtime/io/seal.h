// The checksum that ends run.json. It covers all of the text but the white space between tokens.
#pragma once

#include <string>
#include <string_view>

namespace reckon {

// Adds the member "checksum" to the text of an object that has others.
std::string sealed_json(std::string object);
bool is_seal_intact(std::string_view text);

}  // namespace reckon
