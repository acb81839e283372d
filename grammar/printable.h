// Users' text, made fit for a terminal.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace reckon {

// The length of the character that starts `text` if a terminal would obey it rather than show it, or 0.
// Tabs and line ends are shown.
std::size_t control_length(std::string_view text);

// With \u001b and the like for such characters. JSON keeps its meaning.
std::string printable(std::string_view text);

// Without the middle of each line that is too long to read.
std::string shortened(std::string_view text);

}  // namespace reckon
