// The small JSON documents of the commands, whose numbers are written as the runtime writes a run's.
#pragma once

#include <map>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "compiler/front/tables/data_source.h"
#include "runtime/io/json.h"

namespace reckon {

using JsonMembers = std::vector<std::pair<std::string, std::string>>;  // Each value is JSON already.

std::string json_object(const JsonMembers& members);
std::string json_array(const std::vector<std::string>& elements);
std::string json_estimate(Estimate estimate);
std::string json_warnings(const std::vector<Warning>& warnings);

// In Stan's layout, with every digit.
std::string input_to_json(const Input& input);
JsonMembers json_members(const std::map<std::string, Input>& inputs);

// An object with a line for each member, and a newline.
std::string json_document(const JsonMembers& members);

}  // namespace reckon
