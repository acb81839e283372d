// The small JSON documents of the commands, whose numbers are written as the runtime writes a run's.
#pragma once

#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "runtime/io/json.h"

namespace reckon {

using JsonMembers = std::vector<std::pair<std::string, std::string>>;  // Each value is JSON already.

std::string json_object(const JsonMembers& members);
std::string json_array(const std::vector<std::string>& elements);
std::string json_estimate(Estimate estimate);
std::string json_warnings(const std::vector<Warning>& warnings);

// An object with a line for each member, and a newline.
std::string json_document(const JsonMembers& members);

}  // namespace reckon
