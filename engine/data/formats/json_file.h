// JSON files: Stan's layout, and the tables that pandas and R's jsonlite write.
#pragma once

#include "engine/data/fields/data_field.h"

namespace reckon {

// Throws an Error that names `path`.
std::vector<DataField> read_json(std::string text, const std::string& path);

}  // namespace reckon
