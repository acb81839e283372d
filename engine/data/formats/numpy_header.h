// The Python literal with which a .npy file says what it holds.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace reckon {

// An array has one part; an array of records has one for each column.
struct NumpyField {
  std::string name;
  std::string type;  // `<f8`, `|b1`, `<U12`, `<M8[ns]`
  std::size_t offset = 0;
  std::size_t size = 0;             // Of one value, in bytes.
  std::vector<std::int64_t> shape;  // Within one record.
  std::size_t count = 1;            // Of the values in one record.

  [[nodiscard]] char kind() const { return type[1]; }
};

struct NumpyHeader {
  std::vector<NumpyField> parts;
  bool has_records = false;
  bool has_objects = false;  // The data are then a pickle.
  bool is_column_major = false;
  std::vector<std::int64_t> shape;
  std::size_t count = 1;  // Of the records.
  std::size_t record_size = 0;
  std::size_t data_start = 0;
};

// Checks that the data are all there. Throws an Error that names `place`.
NumpyHeader read_numpy_header(std::string_view bytes, const std::string& place);

}  // namespace reckon
