// Finds the table within delimited text: its header, and the rows that hold data.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "driver/data/text/dialect.h"
#include "driver/data/text/rows.h"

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

}  // namespace reckon
