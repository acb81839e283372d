#include "engine/data/r/r_file.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>

#include "compiler/front/tables/labels.h"
#include "engine/data/fields/array_values.h"
#include "engine/data/fields/cells.h"
#include "engine/data/r/bugs_columns.h"
#include "engine/data/r/r_value.h"
#include "grammar/diagnostic.h"

namespace reckon {
namespace {

// BUGS has only the first of these; R and JAGS write all three.
enum class RArrayContext { bare_list, assigned_list, assignment };

bool is_filled_by_rows(const RValue& array, RArrayContext setting, const std::string& place,
                       std::vector<std::string>& warnings) {
  if (array.spelling == ArraySyntax::r || setting == RArrayContext::assignment) {
    return array.is_by_row;
  }
  const bool by_rows = setting == RArrayContext::bare_list;
  const bool order_matters =
      std::ranges::count_if(array.dimensions, [](auto extent) { return extent > 1; }) > 1;
  if (order_matters && by_rows != (array.spelling == ArraySyntax::bugs)) {
    warnings.push_back(
        fmt::format("{}: filled the array {}; BUGS fills list(y = structure(.Data = ..., .Dim = ...)) by "
                    "rows, and R fills structure(..., dim = ...) by columns, so write the one that you mean",
                    place, by_rows ? "by rows" : "by columns"));
  }
  return by_rows;
}

Input read_r_variable(const RValue& value, RArrayContext setting, const std::string& place, InputKind kind,
                      std::vector<std::string>& warnings) {
  if (value.type == RValue::Type::unreadable || value.type == RValue::Type::list) {
    throw Error(
        {}, fmt::format("{}: {}", place, value.fault.empty() ? "it is a list, not an array" : value.fault),
        {"give the values as a vector or an array; in R, dump(\"NAME\", \"data.R\") writes them out"});
  }
  ArrayValues array{.shape = value.dimensions,
                    .is_column_major = !is_filled_by_rows(value, setting, place, warnings)};
  if (array.shape.empty() && value.size() != 1) {
    array.shape = {static_cast<std::int64_t>(value.size())};
  }
  const bool has_words =
      value.has_class("factor") &&
      std::ranges::any_of(value.levels, [](const std::string& level) { return !read_number(level); });
  if (value.has_class("Date") || value.has_class("POSIXct")) {
    array.texts = value.texts;
    for (const double time : value.numbers) {
      array.texts.push_back(iso_time(value.has_class("Date") ? 86400 * time : time));
    }
  } else if (kind == InputKind::labels || value.type == RValue::Type::texts ||
             (value.has_class("factor") && !has_words)) {
    array.texts = value.elements_as_text();
  } else {
    array.numbers = value.numbers;
    if (has_words) {
      warnings.push_back(
          fmt::format("{}: read the factor's levels as 1, 2, ..., starting with {}; to keep their names, "
                      "declare it as `label`",
                      place, quote_cell(value.levels.front())));
    }
  }
  Input input = to_input(std::move(array), kind, place);
  input.labels.resize(input.shape.size());
  for (std::size_t axis = 0; axis < std::min(input.shape.size(), value.dimension_names.size()); ++axis) {
    std::vector<std::string> names = value.dimension_names[axis];
    std::ranges::transform(names, names.begin(), clean_label);
    if (can_label(names, input.shape[axis])) {
      input.labels[axis] = std::move(names);
    }
  }
  return input;
}

bool starts_r_call(RTokens tokens) {
  const std::string_view word = tokens.take_word().value_or("");
  return (word == "list" || word == "structure" || word == "c" || word == "data.frame") && tokens.take("(");
}

// The examples of BUGS put a word such as `Data` before each list.
void skip_caption(RTokens& tokens) {
  if (const std::string_view start = tokens.rest().substr(0, 4); start == "Data" || start == "Init") {
    RTokens ahead = tokens;
    ahead.take_word();
    ahead.take(":");
    if (starts_r_call(ahead) || starts_bugs_columns(ahead)) {
      tokens = ahead;
    }
  }
}

class RFile {
 public:
  RFile(std::string_view text, const std::string& path, std::size_t max_bytes)
      : tokens_(text, path), allowance_(tokens_, max_bytes), stem_(file_stem(path)) {}

  std::vector<Sheet> read() {
    while (!tokens_.at_end()) {
      skip_caption(tokens_);
      if (starts_bugs_columns(tokens_)) {
        std::ranges::move(read_bugs_columns(tokens_, allowance_), std::back_inserter(sheets_[0].fields));
      } else if (!tokens_.take(";")) {
        read_statement();
      }
    }
    if (sheets_.size() > 1 && sheets_[0].fields.empty()) {
      sheets_.erase(sheets_.begin());
    }
    return std::move(sheets_);
  }

 private:
  void read_statement() {
    const bool is_first = sheets_.size() == 1 && sheets_[0].fields.empty();
    const std::string place = tokens_.place();
    const std::optional<std::string> name = tokens_.take_name_of_value(true);
    if (!name && !is_first && !starts_r_call(tokens_)) {
      tokens_.fail_expecting("a name and <-");
    }
    const std::uint32_t line = tokens_.line();
    RValue value = read_r_value(tokens_, allowance_);
    if (!tokens_.at_end() && !tokens_.rest().starts_with(';') && tokens_.line() == line &&
        !starts_r_call(tokens_)) {
      tokens_.fail_expecting("the end of the line");
    }
    value.name = name.value_or(stem_);
    value.place = place;
    const bool is_list = value.type == RValue::Type::list;
    add(std::move(value), !is_list ? RArrayContext::assignment
                          : name   ? RArrayContext::assigned_list
                                   : RArrayContext::bare_list);
  }

  void add(RValue value, RArrayContext setting) {
    const auto is_named = [](const RValue& member) { return !member.name.empty(); };
    if (value.type != RValue::Type::list || !std::ranges::all_of(value.members, is_named)) {
      sheets_[0].fields.push_back(field(std::move(value), setting, false));
    } else if (value.has_class("data.frame")) {
      Sheet frame{.name = value.name};
      for (RValue& column : value.members) {
        frame.fields.push_back(field(std::move(column), RArrayContext::assignment, true));
      }
      if (!value.dimension_names.empty() && !value.dimension_names[0].empty()) {
        frame.fields.push_back(field({.type = RValue::Type::texts,
                                      .name = row_names_field,
                                      .place = value.place,
                                      .texts = std::move(value.dimension_names[0])},
                                     RArrayContext::assignment, true));
      }
      sheets_.push_back(std::move(frame));
    } else {
      for (RValue& member : value.members) {
        add(std::move(member), setting);
      }
    }
  }

  static DataField field(RValue value, RArrayContext setting, bool is_column) {
    const std::string place =
        fmt::format("{}, {} {}", value.place, is_column ? "column" : "variable", quote_cell(value.name));
    const auto shared = std::make_shared<const RValue>(std::move(value));
    return {shared->name, place, is_column, [=](InputKind kind, std::vector<std::string>& warnings) {
              Input input = read_r_variable(*shared, setting, place, kind, warnings);
              if (is_column && input.shape.empty()) {
                input.shape = {1};
              }
              return input;
            }};
  }

  RTokens tokens_;
  RMemoryBudget allowance_;
  std::string stem_;
  std::vector<Sheet> sheets_{1};
};

}  // namespace

bool looks_like_r(std::string_view text, const std::string& path) try {
  RTokens tokens(text, path);
  skip_caption(tokens);
  if (starts_r_call(tokens) || starts_bugs_columns(tokens)) {
    return true;
  }
  while (tokens.take_string() || tokens.take_word()) {
    const bool has_equals_sign = tokens.take("=");
    if (!has_equals_sign || starts_r_call(tokens)) {
      return has_equals_sign || tokens.take("<-");
    }
    // `n = 20` may as well be the title of a table, so what follows decides.
    tokens.take("-");
    tokens.take_number();
    tokens.take(";");
  }
  return false;
} catch (const Error&) {
  return false;
}

std::vector<Sheet> read_r(std::string_view text, const std::string& path, std::size_t max_bytes) {
  return RFile(text, path, max_bytes).read();
}

}  // namespace reckon
