// Inputs, as the compiler asks for them. The driver reads the files.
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
};

enum class InputKind { numbers, labels };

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
};

}  // namespace reckon
