// Tells the numbers of a matrix from the names around them, which may be numbers too.
#pragma once

#include <cstddef>

#include "driver/data/text/layout.h"

namespace reckon {

// The rows from `first_row` on, and `columns` columns from `first_column` on.
struct CellRange {
  std::size_t first_row = 0;
  std::size_t first_column = 0;
  std::size_t columns = 1;
};

// Whether a row of numbers shows itself to be a header: by its quotes, or by a corner above row names.
bool is_header_of_numbers(const Rows& rows, std::size_t row);

// Decides whether a grid's first row of 0, 1, 2, ... is the header that pandas writes, and says so.
void settle_column_numbers(const Rows& rows, const Dialect& dialect, Layout& layout);

// A table without its header and its row names. Throws an Error if the header may be a row of data.
CellRange find_matrix(const Rows& rows, const Layout& layout, const Dialect& dialect,
                      std::vector<std::string>& warnings);

}  // namespace reckon
