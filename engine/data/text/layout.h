// Finds the table within delimited text: its header, the rows that hold data, and the numbers of a matrix.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "engine/data/text/dialect.h"
#include "engine/data/text/rows.h"

namespace reckon {

struct Layout {
  std::vector<std::string> names;  // One for each column, "" for a nameless one; none for a grid of numbers.
  std::size_t columns = 0;
  std::size_t first_row = 0;            // Of the data.
  std::uint32_t second_table_line = 0;  // Where a header with some of the same names stands; 0 if nowhere.
  std::vector<std::string> warnings;    // About each guess that could be wrong.
};

// Removes the rows that repeat the header. Throws an Error if there are no rows.
Layout find_layout(Rows& rows, const Dialect& dialect);

// Throws an Error if the rows do not form one table of observations.
void check_rows(const Rows& rows, const Layout& layout, const Dialect& dialect);

// The rows from `first_row` on, and `columns` columns from `first_column` on.
struct CellRange {
  std::size_t first_row = 0;
  std::size_t first_column = 0;
  std::size_t columns = 1;
};

// Whether a row of numbers shows itself to be a header: by its quotes, or by a corner above row names.
bool is_header_of_numbers(const Rows& rows, std::size_t row);

// Decides whether a grid's first row of 0, 1, 2, ... is the header that pandas writes, and says so.
void detect_pandas_header(const Rows& rows, const Dialect& dialect, Layout& layout);

// A table without its header and its row names. Throws an Error if the header may be a row of data.
CellRange find_matrix(const Rows& rows, const Layout& layout, const Dialect& dialect,
                      std::vector<std::string>& warnings);

}  // namespace reckon
