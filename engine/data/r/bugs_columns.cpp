#include "engine/data/r/bugs_columns.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <memory>
#include <set>
#include <utility>

#include "engine/data/fields/array_values.h"
#include "engine/data/fields/cells.h"
#include "grammar/wording.h"

namespace reckon {
namespace {

struct BugsColumn {
  std::size_t position = 0;           // In the header.
  std::vector<std::int64_t> indices;  // After the first, which is left empty.
};

struct BugsHeader {
  std::map<std::string, std::vector<BugsColumn>> arrays;
  std::size_t width = 0;
};

BugsHeader read_bugs_header(RTokens& tokens) {
  constexpr std::size_t most_dimensions = 64;
  BugsHeader header;
  std::set<std::pair<std::string, std::vector<std::int64_t>>> seen;
  while (starts_bugs_columns(tokens)) {
    const std::string name(*tokens.take_word());
    tokens.take("[");
    BugsColumn column{header.width++};
    while (tokens.take(",")) {
      const double index = tokens.take_number().value_or(0);
      if (index < 1 || index > 1e9 || index != std::floor(index) ||
          column.indices.size() == most_dimensions) {
        tokens.fail(fmt::format("an index of {} is not a whole number from 1", quote_cell(name)),
                    {"only the first index is left empty, as in y[,1] y[,2]"});
      }
      column.indices.push_back(static_cast<std::int64_t>(index));
    }
    std::vector<BugsColumn>& columns = header.arrays[name];
    if (!seen.emplace(name, column.indices).second ||
        (!columns.empty() && columns[0].indices.size() != column.indices.size())) {
      tokens.fail(
          fmt::format("the columns of {} repeat, or differ in their number of indices", quote_cell(name)));
    }
    tokens.expect("]", "a closing square bracket");
    columns.push_back(std::move(column));
  }
  return header;
}

std::string_view next_bugs_cell(const RTokens& tokens) {
  return tokens.rest().substr(0, tokens.rest().find_first_of(" \t\n#"));
}

// A long row may go on over several lines, but each starts on a new one. That catches a missing value.
std::vector<double> read_bugs_rows(RTokens& tokens, std::size_t width) {
  std::vector<double> values;
  std::uint32_t last_line = 0;
  while (!tokens.at_end() && next_bugs_cell(tokens) != "END") {
    const std::string_view cell = next_bugs_cell(tokens);
    const std::optional<CellNumber> number = read_number(cell);
    if (!number || cell.find(',') != cell.npos) {
      tokens.fail(fmt::format("{} is not a number", quote_cell(cell)),
                  {"write numbers with a decimal point and spaces between them, NA for a missing one, and "
                   "END below"});
    }
    if (values.size() % width == 0 && tokens.line() == last_line) {
      tokens.fail(fmt::format("this row or the one before does not have {}, as the header has",
                              counted(width, "value")),
                  {"write NA for each missing value"});
    }
    last_line = tokens.line();
    values.push_back(number->value);
    tokens.skip(cell.size());
  }
  if (values.empty() || values.size() % width != 0) {
    tokens.fail(values.empty() ? "there is a header, but no rows below it"
                               : fmt::format("the last row does not have {}, as the header has",
                                             counted(width, "value")));
  }
  tokens.take("END");
  return values;
}

ArrayValues gather_bugs_array(const std::vector<BugsColumn>& columns, const std::vector<double>& table,
                              std::size_t width, RMemoryBudget& allowance) {
  std::vector<std::int64_t> extents(columns[0].indices.size());
  double row_size = 1;
  for (std::size_t axis = 0; axis < extents.size(); ++axis) {
    for (const BugsColumn& column : columns) {
      extents[axis] = std::max(extents[axis], column.indices[axis]);
    }
    row_size *= static_cast<double>(extents[axis]);
  }
  const std::size_t rows = table.size() / width;
  allowance.spend(row_size * static_cast<double>(rows * sizeof(double)));
  ArrayValues array{.shape = extents};
  array.shape.insert(array.shape.begin(), static_cast<std::int64_t>(rows));
  array.numbers.assign(rows * static_cast<std::size_t>(row_size), std::nan(""));
  for (const BugsColumn& column : columns) {
    for (std::size_t row = 0; row < rows; ++row) {
      std::size_t element = row;
      for (std::size_t axis = 0; axis < extents.size(); ++axis) {
        element = element * extents[axis] + column.indices[axis] - 1;
      }
      array.numbers[element] = table[row * width + column.position];
    }
  }
  return array;
}

}  // namespace

bool starts_bugs_columns(RTokens tokens) {
  return tokens.take_word() && tokens.take("[") && (tokens.take("]") || tokens.take(","));
}

std::vector<DataField> read_bugs_columns(RTokens& tokens, RMemoryBudget& allowance) {
  const std::string header_place = tokens.place();
  const BugsHeader header = read_bugs_header(tokens);
  const std::vector<double> table = read_bugs_rows(tokens, header.width);
  std::vector<DataField> fields;
  for (const auto& [name, columns] : header.arrays) {
    const auto array =
        std::make_shared<const ArrayValues>(gather_bugs_array(columns, table, header.width, allowance));
    const std::string place = fmt::format("{}, variable {}", header_place, quote_cell(name));
    fields.push_back({name, place, false, [array, place](InputKind kind, std::vector<std::string>&) {
                        return to_input(*array, kind, place);
                      }});
  }
  return fields;
}

}  // namespace reckon
