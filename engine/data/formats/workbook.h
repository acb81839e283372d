// Excel workbooks (.xlsx).
#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "engine/data/fields/sheet.h"
#include "engine/data/formats/archive.h"

namespace reckon {

bool is_workbook(const ZipArchive& archive);

// The sheets that have cells, the hidden ones last. Throws an Error that names `path`.
std::vector<Sheet> read_workbook(ZipArchive& archive, const std::string& path, std::size_t max_bytes);

}  // namespace reckon
