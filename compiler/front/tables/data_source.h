// Inputs, as the compiler asks for them. The engine reads the files.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

namespace reckon {

struct Input {
  std::vector<std::int64_t> shape;  // Empty for a scalar. A column of a table is a vector, even of one row.
  std::vector<double> numbers;      // Row-major; NaN marks a missing cell.
  std::vector<std::string>
      texts;  // In place of numbers, when labels were asked for; "" marks a missing cell.
  // Where a row-major element came from: `doses.csv, line 4, column "deaths"`.
  std::function<std::string(std::size_t element)> origin;
  // For each dimension, the keys or the column names along it; empty where it has none.
  std::vector<std::vector<std::string>> labels;
  std::string table;  // The file that has those labels.
  // The file tells the text "NA" from a missing cell, as JSON does, so among `texts` it is a label.
  bool quotes_text = false;
};

// The name of a table's first column, if it has no header.
inline constexpr const char* row_names_field = "row names";

enum class InputKind { numbers, labels };

// What a `data` statement asks for. Dates are asked for as labels.
struct InputRequest {
  std::string name;  // In the model.
  InputKind kind = InputKind::numbers;
  std::vector<std::string> columns;  // Names or patterns; its own name if it has no `from`.
  bool is_wide = false;              // The columns lie along a dimension of their own.
  std::string file;
  std::vector<std::string> keys;
  std::vector<std::string> levels;
  bool is_date = false;
  bool may_be_blank = false;  // Its values will be drawn, so its keys are enough.

  [[nodiscard]] bool is_plain() const { return !is_wide && file.empty() && keys.empty(); }
  // Whether keys or the names of columns lie along this dimension.
  [[nodiscard]] bool labels_axis(std::size_t axis, std::size_t rank) const {
    return axis < keys.size() || (is_wide && axis + 1 == rank);
  }
  // Under which one JSON document holds it, beside all the other inputs of its model.
  [[nodiscard]] std::string saved_name() const;
};

// Another column of the table that holds an input.
struct NeighbouringColumn {
  std::string name;
  Input labels;
  std::string read_as;  // The input of the model that has its name, if any.
};

class DataSource {
 public:
  DataSource() = default;
  DataSource(const DataSource&) = delete;
  DataSource& operator=(const DataSource&) = delete;
  virtual ~DataSource() = default;

  // Throws an Error without a span if the input exists but cannot be read as asked.
  [[nodiscard]] virtual std::optional<Input> find(const std::string& name, InputKind kind) const = 0;
  // Everything on offer, for suggestions.
  [[nodiscard]] virtual std::vector<std::string> names() const = 0;

  // The rest are for a source that has tables.
  // With keys, the result has a dimension for each, labelled in any order.
  [[nodiscard]] virtual std::optional<Input> read(const InputRequest& request) const {
    return find(request.saved_name(), request.kind);
  }
  [[nodiscard]] virtual std::vector<NeighbouringColumn> neighbours(const InputRequest& /*request*/) const {
    return {};
  }
  // How to number the labels of a size, or of an input without `of`. A source may keep an earlier numbering,
  // and put the new labels after it.
  [[nodiscard]] virtual std::vector<std::string> numbering(const std::string& /*name*/,
                                                           std::vector<std::string> labels) const {
    return labels;
  }
};

}  // namespace reckon
