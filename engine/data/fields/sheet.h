// What a file holds: one table or set of variables or, as in a workbook, several.
#pragma once

#include <cstddef>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "engine/data/fields/cells.h"
#include "engine/data/fields/data_field.h"

namespace reckon {

struct Sheet {
  std::string name;  // Of a worksheet or a data frame.
  std::vector<DataField> fields;
  // A table as one matrix, named after its file. It serves only a model that finds that name nowhere else.
  std::optional<DataField> matrix;
  bool has_one_column = false;  // The matrix can serve as a vector.
};

inline std::filesystem::path without_compression_suffix(const std::string& path) {
  const std::filesystem::path file = std::filesystem::path(path).filename();
  const std::string extension = fold_name(file.extension().string());
  return extension == "gz" || extension == "zip" ? file.stem() : file;
}

// `doses` for `trial/doses.csv.gz`.
inline std::string file_stem(const std::string& path) {
  return without_compression_suffix(path).stem().string();
}

}  // namespace reckon
