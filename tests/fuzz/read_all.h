// What the fuzzers of data files require: any bytes give inputs of a consistent shape, or an Error.
#pragma once

#include <cstddef>
#include <cstdlib>
#include <functional>
#include <numeric>
#include <string>
#include <vector>

#include "engine/data/formats/read_file.h"
#include "grammar/diagnostic.h"

namespace reckon {

inline void read_field(const DataField& field, InputKind kind) try {
  std::vector<std::string> warnings;
  const Input input = field.read(kind, warnings);
  const auto size =
      std::accumulate(input.shape.begin(), input.shape.end(), std::size_t{1}, std::multiplies());
  const std::size_t count = kind == InputKind::numbers ? input.numbers.size() : input.texts.size();
  if (count != size || (size > 0 && input.origin(size - 1).empty())) {
    std::abort();
  }
} catch (const Error&) {  // NOLINT(bugprone-empty-catch): a refusal is a right answer.
}

inline void read_all(const std::string& bytes, const std::string& path) try {
  constexpr std::size_t max_bytes = 1 << 16;  // So that no input is slow.
  for (Sheet& sheet : read_data(bytes, path, max_bytes).sheets) {
    if (sheet.matrix) {
      sheet.fields.push_back(*sheet.matrix);
    }
    for (const DataField& field : sheet.fields) {
      read_field(field, InputKind::numbers);
      read_field(field, InputKind::labels);
    }
  }
} catch (const Error&) {  // NOLINT(bugprone-empty-catch)
}

}  // namespace reckon
