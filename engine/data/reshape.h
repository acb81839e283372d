// From the columns of a table to an array.
#pragma once

#include <string>
#include <vector>

#include "compiler/front/tables/data_source.h"

namespace reckon {

struct NamedColumn {
  std::string name;
  Input cells;
};

// A matrix, whose second dimension is labelled by the names. Each function throws an Error without a span.
Input bind_columns(std::vector<NamedColumn> columns, const std::string& path);

// A dimension for each key in place of the rows, labelled in the order in which the table has them. Rows with
// the same keys must agree, and a combination without a row is missing.
Input pivot_by_keys(const NamedColumn& values, const std::vector<NamedColumn>& keys, const std::string& path);

}  // namespace reckon
