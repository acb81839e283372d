// The standard library, as the prompt offers and explains it.
#pragma once

#include <map>
#include <string>

namespace reckon {

// Each public distribution and function: its comment, then its definition.
const std::map<std::string, std::string>& library_definitions();

}  // namespace reckon
