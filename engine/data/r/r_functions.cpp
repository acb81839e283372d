// The functions with which R writes its data, and the few that people add by hand.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <initializer_list>
#include <optional>
#include <utility>

#include "engine/data/fields/cells.h"
#include "engine/data/r/r_value.h"

namespace reckon {
namespace {

using RType = RValue::Type;

// Matches arguments as R does: by name, then by position. Nothing if one is left over or unreadable.
std::optional<std::vector<RValue>> match_arguments(std::vector<RValue>& arguments,
                                                   std::initializer_list<std::string_view> names) {
  std::vector<RValue> matched(names.size());
  std::vector<bool> is_given(names.size());
  for (const RValue& argument : arguments) {
    if (const auto* name = std::ranges::find(names, argument.name); name != names.end()) {
      is_given[name - names.begin()] = true;
    }
  }
  for (RValue& argument : arguments) {
    const std::size_t place = argument.name.empty() ? std::ranges::find(is_given, false) - is_given.begin()
                                                    : std::ranges::find(names, argument.name) - names.begin();
    if (place == names.size() || argument.type == RType::unreadable) {
      return std::nullopt;
    }
    is_given[place] = true;
    matched[place] = std::move(argument);
  }
  return matched;
}

bool is_count(double number) {
  return number >= 0 && number < 0x1p31 && number == std::floor(number);
}

// NaN unless it is one count.
double count_in(const RValue& value, double absent) {
  if (value.type == RType::null) {
    return absent;
  }
  return value.numbers.size() == 1 && is_count(value.numbers[0]) ? value.numbers[0] : std::nan("");
}

bool is_plain_vector(const RValue& value) {
  return (value.type == RType::numbers || value.type == RType::texts) && value.dimensions.empty();
}

double text_bytes(const std::vector<std::string>& texts) {
  double bytes = 0;
  for (const std::string& text : texts) {
    bytes += static_cast<double>(sizeof(std::string) + text.size());
  }
  return bytes;
}

RValue with_dimensions(RValue value, const std::vector<double>& extents) {
  constexpr std::size_t most_dimensions = 64;
  double product = 1;
  for (const double extent : extents) {
    product *= is_count(extent) ? extent : std::nan("");
  }
  if (value.type == RType::unreadable) {
    return value;
  }
  if (extents.empty() || extents.size() > most_dimensions || product != static_cast<double>(value.size())) {
    return RValue::unreadable(
        fmt::format("it has {} values, but its dimensions are {}", value.size(), fmt::join(extents, " by ")));
  }
  value.dimensions.assign(extents.begin(), extents.end());
  return value;
}

RValue with_dimension_names(RValue value, const RValue& names) {
  value.dimension_names.clear();
  for (const RValue& along : names.members) {
    value.dimension_names.push_back(along.texts);
  }
  return value;
}

RValue r_structure(std::vector<RValue>& arguments, RMemoryBudget& allowance) {
  auto data = std::ranges::find(arguments, ".Data", &RValue::name);
  const bool names_data = data != arguments.end();
  data = names_data ? data : std::ranges::find(arguments, "", &RValue::name);
  if (data == arguments.end()) {
    return RValue::unreadable("structure() has no values");
  }
  RValue value = std::move(*data);
  arguments.erase(data);
  for (RValue& attribute : arguments) {
    const std::string& name = attribute.name;
    if (name == "dim" || name == ".Dim") {
      value = with_dimensions(std::move(value), attribute.numbers);
      value.spelling = name == "dim"          ? ArraySyntax::r
                       : names_data           ? ArraySyntax::bugs
                       : attribute.is_integer ? ArraySyntax::r
                                              : ArraySyntax::either;
    } else if (name == "levels" || name == ".Label") {
      value.levels = attribute.elements_as_text();
    } else if (name == "class") {
      value.classes = std::move(attribute.texts);
    } else if ((name == "names" || name == ".Names") && attribute.texts.size() == value.members.size()) {
      for (std::size_t i = 0; i < value.members.size(); ++i) {
        value.members[i].name = attribute.texts[i];
      }
    } else if (name == "names" || name == ".Names" || name == "row.names") {
      value.dimension_names = {std::move(attribute.texts)};
    } else if (name == "dimnames" || name == ".Dimnames") {
      value = with_dimension_names(std::move(value), attribute);
    }
  }
  for (const double code : value.has_class("factor") ? value.numbers : std::vector<double>()) {
    if (std::isnan(code)) {
      continue;
    }
    if (!is_count(code) || code < 1 || code > static_cast<double>(value.levels.size())) {
      return RValue::unreadable(fmt::format("the factor has no level {}", code));
    }
    allowance.spend(static_cast<double>(value.levels[static_cast<std::size_t>(code) - 1].size()));
  }
  return value.has_class("integer64") ? RValue::unreadable("it is an integer64; convert it with as.numeric")
                                      : value;
}

template <class Element>
std::vector<Element> repeated(const std::vector<Element>& elements, std::size_t times, std::size_t each) {
  std::vector<Element> all;
  for (std::size_t i = 0; i < elements.size() * times * each; ++i) {
    all.push_back(elements[i / each % elements.size()]);
  }
  return all;
}

std::optional<RValue> repeat_r_vector(RValue value, double times, double each, RMemoryBudget& allowance) {
  if (!is_plain_vector(value) || !is_count(times) || !is_count(each) || value.has_class("factor")) {
    return std::nullopt;
  }
  allowance.spend(times * each *
                  (text_bytes(value.texts) + static_cast<double>(sizeof(double) * value.size())));
  value.numbers = repeated(value.numbers, static_cast<std::size_t>(times), static_cast<std::size_t>(each));
  value.texts = repeated(value.texts, static_cast<std::size_t>(times), static_cast<std::size_t>(each));
  return value;
}

// One value fills the whole array.
std::optional<RValue> r_array(RValue data, const std::vector<double>& extents, RMemoryBudget& allowance) {
  double count = 1;
  for (const double extent : extents) {
    count *= extent;
  }
  const double times = data.size() == 1 ? count : 1;
  std::optional<RValue> filled = repeat_r_vector(std::move(data), times, 1, allowance);
  return filled ? std::optional(with_dimensions(std::move(*filled), extents)) : std::nullopt;
}

std::optional<RValue> r_matrix(std::vector<RValue>& given, RMemoryBudget& allowance) {
  const auto size = static_cast<double>(given[0].size());
  const double columns = count_in(given[2], given[1].type == RType::null ? 1 : size / count_in(given[1], 1));
  const double rows = count_in(given[1], size / columns);
  std::optional<RValue> matrix = r_array(std::move(given[0]), {rows, columns}, allowance);
  if (matrix) {
    matrix = with_dimension_names(std::move(*matrix), given[4]);
    matrix->is_by_row = count_in(given[3], 0) == 1;
  }
  return matrix;
}

std::optional<RValue> r_conversion(std::string_view function, RValue value) {
  if (!is_plain_vector(value) || !value.classes.empty()) {
    return std::nullopt;
  }
  if (function == "as.character" || function == "factor" || function == "as.factor") {
    return RValue{.type = RType::texts, .texts = value.elements_as_text()};
  }
  if (function == "as.Date") {
    return value.type == RType::texts ? std::optional(value) : std::nullopt;
  }
  if (value.type != RType::numbers) {
    return std::nullopt;
  }
  value.is_logical = false;
  value.is_integer = function == "as.integer";
  for (double& number : value.numbers) {
    number = value.is_integer ? std::trunc(number) : number;
  }
  return value;
}

RValue r_list(std::string_view function, std::vector<RValue>& arguments) {
  RValue list{.type = RType::list, .members = std::move(arguments)};
  if (function == "data.frame") {
    list.classes = {"data.frame"};
    if (const auto names = std::ranges::find(list.members, "row.names", &RValue::name);
        names != list.members.end()) {
      list.dimension_names = {names->texts};
    }
    std::erase_if(list.members, [](const RValue& member) {
      return member.name == "stringsAsFactors" || member.name == "row.names";
    });
  }
  return list;
}

std::optional<RValue> call_known_function(std::string_view function, std::vector<RValue>& arguments,
                                          RMemoryBudget& allowance) {
  const auto is_among = [&](std::initializer_list<std::string_view> names) {
    return std::ranges::find(names, function) != names.end();
  };
  if (function == "structure") {
    return r_structure(arguments, allowance);
  }
  if (is_among({"list", "data.frame"})) {
    return r_list(function, arguments);
  }
  if (is_among({"numeric", "double", "integer", "logical", "character"})) {
    const auto given = match_arguments(arguments, {"length"});
    const RValue zero = function == "character" ? RValue{.type = RType::texts, .texts = {""}}
                                                : RValue{.type = RType::numbers, .numbers = {0}};
    return given ? repeat_r_vector(zero, count_in(given->at(0), 0), 1, allowance) : std::nullopt;
  }
  if (is_among({"as.integer", "as.numeric", "as.double", "as.character", "as.factor", "factor", "as.Date"})) {
    auto given = match_arguments(arguments, {"x"});
    return given ? r_conversion(function, std::move(given->at(0))) : std::nullopt;
  }
  if (function == "rep") {
    auto given = match_arguments(arguments, {"x", "times", "each"});
    return given ? repeat_r_vector(given->at(0), count_in(given->at(1), 1), count_in(given->at(2), 1),
                                   allowance)
                 : std::nullopt;
  }
  if (function == "matrix") {
    auto given = match_arguments(arguments, {"data", "nrow", "ncol", "byrow", "dimnames"});
    return given ? r_matrix(*given, allowance) : std::nullopt;
  }
  if (function == "array") {
    auto given = match_arguments(arguments, {"data", "dim", "dimnames"});
    auto array = given ? r_array(std::move(given->at(0)), given->at(1).numbers, allowance) : std::nullopt;
    return array ? std::optional(with_dimension_names(std::move(*array), given->at(2))) : std::nullopt;
  }
  return std::nullopt;
}

}  // namespace

RValue call_r_function(std::string_view function, std::vector<RValue> arguments, RMemoryBudget& allowance) {
  std::optional<RValue> value = call_known_function(function, arguments, allowance);
  return value ? std::move(*value)
               : RValue::unreadable(
                     fmt::format("Reckon does not compute this call of {}", quote_cell(function)));
}

}  // namespace reckon
