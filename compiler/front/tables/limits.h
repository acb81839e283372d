// What a model may ask for. Each is far above real use, and keeps a mistake from exhausting time or memory.
#pragma once

#include <cstddef>

namespace reckon::front {

inline constexpr double max_array_elements = 2.5e8;
inline constexpr double max_extent = 1e9;  // Of a range, which may be summed over and never stored.
inline constexpr double max_parameter_elements = 1e7;
inline constexpr double max_ragged_rows = 5e7;  // Each has an entry in several tables.
inline constexpr std::size_t max_dimensions = 16;
inline constexpr std::size_t max_import_depth = 50;

// Once functions and distributions are written out in place.
inline constexpr std::size_t max_operations = 500'000;
inline constexpr std::size_t max_depth = 1500;

}  // namespace reckon::front
