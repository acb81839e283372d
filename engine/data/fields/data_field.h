// What every format's reader gives: named fields that are converted on demand.
#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <vector>

#include "compiler/front/tables/data_source.h"

namespace reckon {

inline constexpr std::size_t max_data_bytes = std::size_t{2} << 30;

// A key or a column. It is converted only if a model asks for it, so the others may hold anything.
struct DataField {
  std::string name;
  std::string place;       // `doses.csv, line 1, column 3`
  bool is_column = false;  // Of a table, whose headers people spell loosely.
  std::function<Input(InputKind kind, std::vector<std::string>& warnings)> read;
};

}  // namespace reckon
