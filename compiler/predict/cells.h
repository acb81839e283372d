// Between the subscripts of a cell, which count from 1, and its row-major place, which counts from 0.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace reckon::prediction {

using Shape = std::vector<std::int64_t>;

inline std::int64_t place_in(std::span<const std::int64_t> shape, std::span<const std::int64_t> cell) {
  std::int64_t place = 0;
  for (std::size_t axis = 0; axis < shape.size(); ++axis) {
    place = place * shape[axis] + cell[axis] - 1;
  }
  return place;
}

inline Shape cell_at(const Shape& shape, std::int64_t place) {
  Shape cell(shape.size());
  for (std::size_t axis = shape.size(); axis-- > 0; place /= shape[axis]) {
    cell[axis] = place % shape[axis] + 1;
  }
  return cell;
}

}  // namespace reckon::prediction
