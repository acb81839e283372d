#include "compiler/ir/model.h"

#include <algorithm>

namespace reckon::ir {

std::vector<std::int64_t> shape_of(const Exprs& indices) {
  std::vector<std::int64_t> shape;
  for (const Expr index : indices) {
    const double extent = index[1]->range.highest - index[0]->range.lowest + 1;
    shape.push_back(extent > 0 ? static_cast<std::int64_t>(std::min(extent, 0x1p53)) : 0);
  }
  return shape;
}

Exprs subscripts_of(const Exprs& indices) {
  Exprs subscripts;
  for (const Expr index : indices) {
    subscripts.push_back(index + (1 - index->range.lowest));
  }
  return subscripts;
}

Arrays Family::inputs() const {
  Arrays read;
  const auto include = [&](Expr expr) { read.insert(read.end(), expr->arrays.begin(), expr->arrays.end()); };
  std::ranges::for_each(indices, include);
  if (value) {
    include(value);
  }
  for (const Slice& argument : arguments) {
    read.push_back(argument.array);
    std::ranges::for_each(argument.subscripts, include);
  }
  std::ranges::sort(read, ById{});
  read.erase(std::unique(read.begin(), read.end()), read.end());
  return read;
}

}  // namespace reckon::ir
