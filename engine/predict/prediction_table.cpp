#include "engine/predict/prediction_table.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "engine/data/fields/cells.h"

namespace reckon {
namespace {

struct WrittenColumn {
  std::string name;
  std::vector<std::string> cells;
};
using WrittenTable = std::vector<WrittenColumn>;

// A field of JSON may hold anything, and only a matrix or a vector with a value for each row is a column.
void add_field(WrittenTable& table, const DataField& field, std::int64_t rows) {
  Input input;
  try {
    std::vector<std::string> warnings;
    input = field.read(InputKind::labels, warnings);
  } catch (const Error&) {
    return;
  }
  if (input.shape.empty() || input.shape.size() > 2 || input.shape[0] != rows) {
    return;
  }
  const std::size_t width = input.texts.size() / rows;
  for (std::size_t column = 0; column < width; ++column) {
    table.push_back({input.shape.size() == 1 ? field.name : fmt::format("{}_{}", field.name, column + 1)});
    for (std::size_t cell = column; cell < input.texts.size(); cell += width) {
      table.back().cells.push_back(std::move(input.texts[cell]));
    }
  }
}

// The columns to copy to the output, from the file that has most of the predictors of these rows.
WrittenTable given_columns(const PredictedVariable& predicted, const DataSet& rows) {
  const auto describes_rows = [&](const WrittenColumn& column) {
    return std::ranges::count(predicted.columns, fold_name(column.name), fold_name) > 0;
  };
  WrittenTable best;
  for (const DataSet::File& file : rows.files) {
    WrittenTable table;
    for (const DataField& field : file.fields) {
      add_field(table, field, predicted.variable.shape[0]);
    }
    if (best.empty() ||
        std::ranges::count_if(table, describes_rows) > std::ranges::count_if(best, describes_rows)) {
      best = std::move(table);
    }
  }
  return best;
}

// `y`, or `y_2` for the second element of each row.
std::string column_stem(const Variable& variable, std::size_t element) {
  std::string stem = variable.name;
  std::ranges::replace(stem, '.', '_');
  const std::vector<std::int64_t> indices = element_indices(variable, element);
  for (std::size_t axis = 1; axis < indices.size(); ++axis) {
    const std::vector<std::string>& labels = variable.labels[axis];
    stem += '_' + (labels.empty() ? std::to_string(indices[axis]) : labels[indices[axis] - 1]);
  }
  return stem;
}

// The user's own column of that name stays, as when a table is predicted from a second run.
void add_statistic(WrittenTable& table, const std::string& name, std::vector<std::string> cells) {
  std::string distinct = name;
  for (int copy = 2; std::ranges::count(table, distinct, &WrittenColumn::name) > 0; ++copy) {
    distinct = fmt::format("{}_{}", name, copy);
  }
  table.push_back({distinct, std::move(cells)});
}

void add_variable(WrittenTable& table, const Result& result, const Variable& variable, bool is_probability) {
  const std::size_t width = variable.size / variable.shape[0];
  for (std::size_t element = 0; element < width; ++element) {
    const auto cells_of = [&](double Summary::* statistic) {
      std::vector<std::string> cells;
      for (std::size_t place = element; place < variable.size; place += width) {
        const double value = result.summaries[variable.offset + place].*statistic;
        cells.push_back(std::isnan(value) ? "" : fmt::format("{}", value));
      }
      return cells;
    };
    const std::string stem = column_stem(variable, element);
    add_statistic(table, is_probability ? stem : stem + "_mean", cells_of(&Summary::mean));
    if (!is_probability) {
      add_statistic(table, stem + "_lower", cells_of(&Summary::lower));
      add_statistic(table, stem + "_upper", cells_of(&Summary::upper));
    }
  }
}

// A spreadsheet would run a cell that starts like a formula, unless an apostrophe stands before it.
std::string as_cell(const std::string& text, char separator) {
  const bool is_formula = text.size() > 1 && text.find_first_of("=+-@\t\r") == 0 && !read_number(text);
  const bool needs_quotes = text.find_first_of({separator, '"', '\n', '\r', ';', '#'}) != std::string::npos;
  std::string cell = is_formula ? "'" : "";
  for (const char letter : text) {
    cell.append(letter == '"' ? 2 : 1, letter);
  }
  return needs_quotes ? '"' + cell + '"' : cell;
}

}  // namespace

std::string prediction_table(const Prediction& prediction, const DataSet& rows, char separator) {
  const Result& result = prediction.result;
  const PredictedVariable& first = prediction.predicted.front();
  for (const PredictedVariable& other : prediction.predicted) {
    if (other.columns != first.columns || other.variable.shape[0] != first.variable.shape[0]) {
      throw Error({},
                  fmt::format("{} and {} belong to different tables, which one file cannot hold",
                              first.variable.name, other.variable.name),
                  {"predict the rows of one table at a time"});
    }
  }
  WrittenTable table = given_columns(first, rows);
  for (std::size_t k = 0; k < result.variables.size(); ++k) {
    add_variable(table, result, result.variables[k], k >= prediction.predicted.size());
  }
  std::string text;
  for (std::int64_t line = 0; line <= first.variable.shape[0]; ++line) {
    for (const WrittenColumn& column : table) {
      text += as_cell(line == 0 ? column.name : column.cells[line - 1], separator);
      text += &column == &table.back() ? '\n' : separator;
    }
  }
  return text;
}

}  // namespace reckon
