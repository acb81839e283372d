// The data files of R, JAGS and BUGS: assignments, lists, data frames and rectangular blocks.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "engine/data/fields/sheet.h"

namespace reckon {

bool looks_like_r(std::string_view text, const std::string& path);

// A sheet for each data frame, after one of the other variables. Throws an Error that names `path`.
std::vector<Sheet> read_r(std::string_view text, const std::string& path, std::size_t max_bytes);

}  // namespace reckon
