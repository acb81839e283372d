// The slow path for JSON that the strict, quick parser refuses.
#pragma once

#include <string>
#include <string_view>

namespace reckon {

// Quotes the bare NaN and Infinity of CmdStan and Python, lets integers of any length be read as reals, and
// gathers a record on each line into one array. Line numbers are kept.
std::string standardize_json(std::string_view text);

// Throws an Error that names the line of the first mistake, if there is one.
void check_json_syntax(const std::string& text, const std::string& path);

}  // namespace reckon
