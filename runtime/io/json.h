// A result as JSON: all but its draws, weights and trace.
#pragma once

#include <string>
#include <string_view>

#include "runtime/result.h"

namespace reckon {

inline constexpr int run_format = 1;

std::string to_json(const Result& result);  // Ends in a newline.

// Throws RunError, naming `file`, for damaged text or a newer format.
Result result_from_json(std::string_view text, const std::string& file);

// For other writers: the shortest digits that read back exactly, null, "inf" or "-inf"; a quoted string.
std::string json_number(double value);
std::string json_string(std::string_view text);

}  // namespace reckon
