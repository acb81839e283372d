// A run's result, for the terminal.
#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "driver/terminal/terminal.h"
#include "runtime/result.h"

namespace reckon {

// The table alone: of some elements, or of the whole draw, with long arrays shortened unless `all` is set.
std::string render_summaries(const Result& result, const std::vector<std::size_t>& elements,
                             const Terminal& terminal);
std::string render_summaries(const Result& result, bool all, const Terminal& terminal);

std::string render_result(const Result& result, bool all, const Terminal& terminal);

void print_warnings(std::span<const Warning> warnings);

}  // namespace reckon
