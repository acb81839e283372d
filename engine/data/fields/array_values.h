// Arrays from files that store numbers as numbers and text as text.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "compiler/front/tables/data_source.h"

namespace reckon {

struct ArrayValues {
  std::vector<std::int64_t> shape;
  std::vector<double> numbers;     // NaN where missing.
  std::vector<std::string> texts;  // In place of numbers; "" where missing.
  bool is_column_major = false;
};

// Row-major, and of the kind asked for. Throws an Error that names `place` and the element.
Input to_input(ArrayValues values, InputKind kind, const std::string& place);

// `place, element [2, 1]`, for a row-major position.
std::string describe_cell(const std::string& place, const std::vector<std::int64_t>& shape,
                          std::size_t element);

// `2021-03-01` or `2021-03-01 12:30:00`, from the seconds since 1970 began; "" for NaN.
std::string iso_time(double seconds);

}  // namespace reckon
