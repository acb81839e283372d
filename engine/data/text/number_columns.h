// The cells of a table as numbers. An ambiguous cell, such as 1,234, is read in the light of the others.
#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <vector>
#include "engine/data/text/layout.h"

namespace reckon {

struct TableCells {
  const Rows& rows;
  const Layout& layout;
  const Dialect& dialect;
  CellRange range;
  std::function<std::string(std::size_t element)> origin;

  // Row by row, with the element's number, its row and its column.
  template <class Visitor>
  void visit(const Visitor& visitor) const {
    std::size_t element = 0;
    for (std::size_t row = range.first_row; row < rows.size(); ++row) {
      rows.prefetch(row, range.first_column);
      for (std::size_t column = 0; column < range.columns; ++column) {
        visitor(element++, row, range.first_column + column);
      }
    }
  }
};

// Throws an Error that names the cell.
std::vector<double> read_numbers(const TableCells& cells, std::vector<std::string>& warnings);

}  // namespace reckon
