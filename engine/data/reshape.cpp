#include "engine/data/reshape.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <memory>
#include <numeric>
#include <unordered_map>

#include "compiler/front/tables/limits.h"
#include "engine/data/fields/cells.h"
#include "grammar/diagnostic.h"
#include "grammar/wording.h"

namespace reckon {
namespace {

// JSON may give a table of one row as scalars.
std::size_t count_rows(const Input& input) {
  return input.shape.empty() ? 1 : input.shape.front();
}

void require_column(const NamedColumn& column, const NamedColumn& beside, const std::string& path) {
  if (column.cells.shape.size() > 1) {
    throw Error({},
                fmt::format("{}: {} is a matrix, but one column is needed", path, quote_cell(column.name)));
  }
  if (count_rows(column.cells) != count_rows(beside.cells)) {
    throw Error({},
                fmt::format("{}: {} has {}, but {} has {}", path, quote_cell(column.name),
                            counted(count_rows(column.cells), "row"), quote_cell(beside.name),
                            count_rows(beside.cells)),
                {"they have to be columns of one table"});
  }
}

bool is_blank_cell(const Input& input, std::size_t cell) {
  return input.texts.empty() ? std::isnan(input.numbers[cell]) : input.texts[cell].empty();
}

std::string cell_text(const Input& input, std::size_t cell) {
  return input.texts.empty() ? fmt::format("{}", input.numbers[cell]) : quote_cell(input.texts[cell]);
}

class KeyPivot {
 public:
  KeyPivot(const NamedColumn& values, const std::vector<NamedColumn>& keys, const std::string& path)
      : name_(values.name), values_(values.cells), keys_(keys), rows_(count_rows(values_)), places_(rows_) {
    const auto trailing = values_.shape.begin() + (values_.shape.empty() ? 0 : 1);
    width_ = std::accumulate(trailing, values_.shape.end(), std::size_t{1}, std::multiplies());
    result_.table = path;
    auto cells = static_cast<double>(width_);
    for (const NamedColumn& key : keys) {
      require_column(key, values, path);
      cells *= static_cast<double>(add_dimension(key));
    }
    result_.shape.insert(result_.shape.end(), trailing, values_.shape.end());
    if (values_.labels.size() > 1) {
      result_.labels.insert(result_.labels.end(), values_.labels.begin() + 1, values_.labels.end());
    }
    if (cells > front::max_array_elements) {
      throw Error({},
                  fmt::format("the keys of {} make an array of {} elements, and the limit is {:.0f}", name_,
                              fmt::join(result_.shape, " by "), front::max_array_elements),
                  {"leave the table long: declare its keys as labels, and use them as subscripts"});
    }
    sources_.assign(static_cast<std::size_t>(cells), nowhere);
  }

  Input spread() {
    for (std::size_t row = 0; row < rows_; ++row) {
      for (std::size_t column = 0; column < width_ && places_[row] != nowhere; ++column) {
        fill(places_[row] * width_ + column, row * width_ + column);
      }
    }
    for (const std::size_t source : sources_) {
      if (values_.texts.empty()) {
        result_.numbers.push_back(source == nowhere ? NAN : values_.numbers[source]);
      } else {
        result_.texts.push_back(source == nowhere ? "" : values_.texts[source]);
      }
    }
    result_.origin = [sources = std::make_shared<const std::vector<std::size_t>>(std::move(sources_)),
                      given = values_.origin, path = result_.table](std::size_t element) {
      return sources->at(element) == nowhere ? path + ", which has no row" : given(sources->at(element));
    };
    return std::move(result_);
  }

 private:
  static constexpr std::size_t nowhere = SIZE_MAX;

  // Returns the number of distinct labels in the key.
  std::size_t add_dimension(const NamedColumn& key) {
    std::vector<std::string>& labels = result_.labels.emplace_back();
    std::unordered_map<std::string_view, std::size_t> known;
    for (const std::string& text : key.cells.texts) {
      if (!text.empty() && known.try_emplace(text, labels.size()).second) {
        labels.push_back(text);
      }
    }
    for (std::size_t row = 0; row < rows_; ++row) {
      const std::string& text = key.cells.texts[row];
      if (text.empty()) {
        require_blank_row(key, row);
      }
      places_[row] =
          text.empty() || places_[row] == nowhere ? nowhere : places_[row] * labels.size() + known.at(text);
    }
    result_.shape.push_back(std::ssize(labels));
    return labels.size();
  }

  void require_blank_row(const NamedColumn& key, std::size_t row) const {
    for (std::size_t cell = row * width_; cell < (row + 1) * width_; ++cell) {
      if (!is_blank_cell(values_, cell)) {
        throw Error(
            {}, fmt::format("{}: the key is missing, in a row that gives {}", key.cells.origin(row), name_),
            {"fill it in, or drop the row",
             "if the key is really NA, put it in double quotes in the file, or list it after 'in'"});
      }
    }
  }

  // A blank contradicts nothing: a group's value is often written in its first row only.
  void fill(std::size_t place, std::size_t cell) {
    std::size_t& source = sources_[place];
    if (source == nowhere || is_blank_cell(values_, source)) {
      source = cell;
      return;
    }
    const bool agrees = values_.texts.empty() ? values_.numbers[cell] == values_.numbers[source]
                                              : values_.texts[cell] == values_.texts[source];
    if (!agrees && !is_blank_cell(values_, cell)) {
      refuse_clash(source, cell);
    }
  }

  [[noreturn]] void refuse_clash(std::size_t first, std::size_t second) const {
    std::vector<std::string> keys;
    keys.reserve(keys_.size());
    for (const NamedColumn& key : keys_) {
      keys.push_back(fmt::format("{} {}", key.name, quote_cell(key.cells.texts[second / width_])));
    }
    const auto cited = [&](std::size_t cell) {
      return fmt::format("{} comes from {}", cell_text(values_, cell), values_.origin(cell));
    };
    throw Error(
        {}, fmt::format("{} has two values for {}", name_, listed(keys)),
        {cited(first), cited(second), "correct one of them, or add the key that tells the rows apart"});
  }

  const std::string& name_;
  const Input& values_;
  const std::vector<NamedColumn>& keys_;
  std::size_t rows_;
  std::size_t width_ = 1;
  std::vector<std::size_t> places_;   // Of each row among the combinations of keys.
  std::vector<std::size_t> sources_;  // Of each element of the result among the values.
  Input result_;
};

}  // namespace

Input bind_columns(std::vector<NamedColumn> columns, const std::string& path) {
  const std::size_t rows = count_rows(columns.front().cells);
  Input matrix{.shape = {static_cast<std::int64_t>(rows), std::ssize(columns)}, .table = path};
  matrix.labels.resize(2);
  std::vector<decltype(Input::origin)> origins;
  for (const NamedColumn& column : columns) {
    require_column(column, columns.front(), path);
    matrix.labels[1].push_back(column.name);
    origins.push_back(column.cells.origin);
  }
  for (std::size_t row = 0; row < rows; ++row) {
    for (NamedColumn& column : columns) {
      if (column.cells.texts.empty()) {
        matrix.numbers.push_back(column.cells.numbers[row]);
      } else {
        matrix.texts.push_back(std::move(column.cells.texts[row]));
      }
    }
  }
  matrix.origin = [origins](std::size_t element) {
    return origins[element % origins.size()](element / origins.size());
  };
  return matrix;
}

Input pivot_by_keys(const NamedColumn& values, const std::vector<NamedColumn>& keys,
                    const std::string& path) {
  return KeyPivot(values, keys, path).spread();
}

}  // namespace reckon
