// NumPy's arrays: a .npy file, or one member of a .npz archive.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "engine/data/fields/data_field.h"

namespace reckon {

bool is_numpy_array(std::string_view bytes);

// One field called `name`, or a column for each part of a record. Throws an Error that names `place`.
std::vector<DataField> read_numpy_array(std::string bytes, const std::string& name, const std::string& place);

}  // namespace reckon
