// Finds the table within delimited text: its separator, its header, and the rows that hold data.
#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "driver/data/rows.h"

namespace reckon {

// Blanks a `sep=` line, which it obeys. Gives '\n' for a file of one column.
char choose_separator(std::string& text);

struct Layout {
  std::vector<std::string> names;  // One for each column, "" for a nameless one; none for a grid of numbers.
  std::size_t columns = 0;
  std::size_t first_row = 0;  // Of the data.
};

// Throws an Error that names `path` if the rows do not form a table.
Layout find_layout(const Rows& rows, char separator, const std::string& path);

}  // namespace reckon
