// One sheet of an Excel workbook (ECMA-376), as delimited text.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace reckon {

// A date is stored as a number, and only its format tells.
enum class CellFormat { number, date, clock };

// What the sheets of a workbook share.
struct WorkbookTables {
  std::vector<std::string> strings;
  std::vector<CellFormat> formats;  // Of each style.
  bool counts_from_1904 = false;
};

// A line for each row, tabs between the cells, text in quotes and dates in ISO form. Takes its size from
// `room`, and throws an Error that names `path` if there is too little.
std::string worksheet_text(std::string_view xml, const WorkbookTables& tables, const std::string& path,
                           std::size_t& room);

std::vector<std::string> read_shared_strings(std::string_view xml, const std::string& path);

}  // namespace reckon
