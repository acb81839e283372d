// What a file holds: one table or set of variables or, as in a workbook, several.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "driver/data/data_file.h"

namespace reckon {

struct Sheet {
  std::string name;  // Of a worksheet or a data frame.
  std::vector<DataField> fields;
  // A table as one matrix, named after its file. It serves only a model that finds that name nowhere else.
  std::optional<DataField> matrix;
  bool has_one_column = false;  // The matrix can serve as a vector.
};

// `doses` for `trial/doses.csv.gz`.
std::string file_stem(const std::string& path);

}  // namespace reckon
