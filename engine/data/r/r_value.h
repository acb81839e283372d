// The values of R that dump and dput write, and those of a BUGS list.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "engine/data/r/r_tokens.h"

namespace reckon {

// Which program's way of writing an array this is. R fills it by columns, and BUGS by rows.
enum class ArraySyntax { r, bugs, either };

struct RValue {
  enum class Type { null, numbers, texts, list, unreadable };
  Type type = Type::null;
  std::string name;   // Within a list or a call.
  std::string place;  // The file and line.
  std::vector<double> numbers;
  std::vector<std::string> texts;  // "" for NA.
  std::vector<RValue> members;
  std::string fault;  // Why it is unreadable. That is an error only if a model asks for it.

  bool is_integer = false;  // Written as 5L or 1:5.
  bool is_logical = false;
  std::vector<std::int64_t> dimensions;
  std::vector<std::vector<std::string>> dimension_names;  // A vector's names are those of its one dimension.
  ArraySyntax spelling = ArraySyntax::r;
  bool is_by_row = false;           // As matrix(byrow = TRUE) says.
  std::vector<std::string> levels;  // Of a factor, whose numbers count them from 1.
  std::vector<std::string> classes;

  [[nodiscard]] std::size_t size() const { return numbers.size() + texts.size() + members.size(); }
  [[nodiscard]] bool has_class(std::string_view wanted) const;
  // As text, and a factor's as their levels.
  [[nodiscard]] std::vector<std::string> elements_as_text() const;

  static RValue unreadable(std::string fault);
};

// Limits the memory that short expressions such as 1:1e9 may ask for.
class RMemoryBudget {
 public:
  RMemoryBudget(const RTokens& tokens, std::size_t bytes)
      : tokens_(tokens), bytes_(static_cast<double>(bytes)) {}
  void spend(double bytes);

 private:
  const RTokens& tokens_;
  double bytes_;
};

// Reads one expression. Throws an Error that names the line.
RValue read_r_value(RTokens& tokens, RMemoryBudget& allowance);

// The functions that build data. Any other gives an unreadable value.
RValue call_r_function(std::string_view function, std::vector<RValue> arguments, RMemoryBudget& allowance);

// As c() does.
void append_r_value(RValue& vector, RValue more);

}  // namespace reckon
