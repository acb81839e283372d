#include "engine/data/r/r_value.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <iterator>
#include <limits>
#include <utility>

#include "engine/data/fields/cells.h"

namespace reckon {
namespace {

RValue r_number(double number) {
  return {.type = RValue::Type::numbers, .numbers = {number}};
}

RValue r_constant(std::string_view word) {
  if (word == "TRUE" || word == "T" || word == "FALSE" || word == "F" || word == "NA") {
    RValue truth = r_number(word == "NA" ? std::nan("") : word[0] == 'T' ? 1 : 0);
    truth.is_logical = true;
    return truth;
  }
  if (word == "NaN" || word == "NA_real_" || word == "NA_integer_") {
    return r_number(std::nan(""));
  }
  if (word == "NA_character_") {
    return {.type = RValue::Type::texts, .texts = {""}};
  }
  if (word == "Inf" || word == "Infinity") {
    return r_number(std::numeric_limits<double>::infinity());
  }
  return word == "NULL" ? RValue()
                        : RValue::unreadable(fmt::format("{} is a name, not a value", quote_cell(word)));
}

class RExpressionReader {
 public:
  RExpressionReader(RTokens& tokens, RMemoryBudget& allowance) : tokens_(tokens), allowance_(allowance) {}

  RValue expression() {
    constexpr int deepest = 64;
    if (++depth_ > deepest) {
      tokens_.fail(fmt::format("brackets are nested more than {} deep", deepest));
    }
    RValue value = signed_term();
    if (tokens_.take(":")) {
      value = range(value, signed_term());
    }
    --depth_;
    return value;
  }

 private:
  RValue signed_term() {
    const bool is_negative = tokens_.take("-") || tokens_.take("\u2212");
    if (!is_negative) {
      tokens_.take("+");
    }
    RValue value = term();
    if (is_negative && (value.type != RValue::Type::numbers || !value.classes.empty())) {
      return RValue::unreadable("a minus sign stands before something that is not a number");
    }
    for (double& number : value.numbers) {
      number = is_negative ? -number : number;
    }
    return value;
  }

  RValue term() {
    if (const std::optional<double> number = tokens_.take_number()) {
      RValue value = r_number(*number);
      value.is_integer = tokens_.last_was_integer();
      return value;
    }
    if (std::optional<std::string> text = tokens_.take_string()) {
      return {.type = RValue::Type::texts, .texts = {std::move(*text)}};
    }
    if (const std::optional<std::string_view> word = tokens_.take_word()) {
      return tokens_.take("(") ? call(*word) : r_constant(*word);
    }
    if (tokens_.take("(")) {
      RValue value = expression();
      tokens_.expect(")", "a closing bracket");
      return value;
    }
    // The tables of data.table and readr have such attributes.
    if (tokens_.rest().starts_with("<pointer") || tokens_.rest().starts_with("<environment")) {
      tokens_.skip(tokens_.rest().find('>') + 1);
      return RValue::unreadable("it is an address in R's memory");
    }
    tokens_.fail_expecting("a value");
  }

  RValue range(const RValue& first, const RValue& last) {
    if (first.numbers.size() != 1 || last.numbers.size() != 1 ||
        std::isnan(last.numbers[0] - first.numbers[0])) {
      return RValue::unreadable("the ends of a range must be numbers");
    }
    const double distance = last.numbers[0] - first.numbers[0];
    const double count = std::floor(std::abs(distance) + 1e-10) + 1;
    allowance_.spend(count * sizeof(double));
    RValue value{.type = RValue::Type::numbers, .is_integer = true};
    value.numbers.resize(static_cast<std::size_t>(count));
    for (std::size_t i = 0; i < value.numbers.size(); ++i) {
      value.numbers[i] = first.numbers[0] + std::copysign(static_cast<double>(i), distance);
    }
    return value;
  }

  // After the opening bracket. The elements of c() are joined as they come, since there may be millions.
  RValue call(std::string_view function) {
    RValue joined;
    std::vector<std::string> element_names;
    std::vector<RValue> arguments;
    while (!tokens_.take(")")) {
      const std::string place = function == "c" ? "" : tokens_.place();
      const std::string name = tokens_.take_name_of_value(false).value_or("");
      RValue argument = expression();
      if (function == "c") {
        append_r_value(joined, std::move(argument));
        if (!name.empty()) {
          element_names.push_back(name);
        }
      } else {
        allowance_.spend(sizeof(RValue));
        argument.name = name;
        argument.place = place;
        arguments.push_back(std::move(argument));
      }
      if (!tokens_.rest().starts_with(')')) {
        tokens_.expect(",", "a comma or a closing bracket");
      }
    }
    if (!element_names.empty()) {
      joined.dimension_names = {std::move(element_names)};
    }
    return function == "c" ? joined : call_r_function(function, std::move(arguments), allowance_);
  }

  RTokens& tokens_;
  RMemoryBudget& allowance_;
  int depth_ = 0;
};

}  // namespace

bool RValue::has_class(std::string_view wanted) const {
  return std::ranges::find(classes, wanted) != classes.end();
}

std::vector<std::string> RValue::elements_as_text() const {
  std::vector<std::string> all = texts;
  for (const double number : numbers) {
    if (std::isnan(number)) {
      all.emplace_back();
    } else if (has_class("factor")) {
      all.push_back(levels[static_cast<std::size_t>(number) - 1]);
    } else {
      all.push_back(!is_logical ? fmt::format("{}", number) : number == 0 ? "FALSE" : "TRUE");
    }
  }
  return all;
}

RValue RValue::unreadable(std::string fault) {
  return {.type = Type::unreadable, .fault = std::move(fault)};
}

void RMemoryBudget::spend(double bytes) {
  bytes_ -= bytes;
  if (!(bytes_ >= 0)) {
    tokens_.fail("this makes more values than a data file may hold");
  }
}

void append_r_value(RValue& vector, RValue more) {
  using Type = RValue::Type;
  if (vector.type == Type::unreadable || more.type == Type::null) {
    return;
  }
  if (more.type == Type::unreadable || more.type == Type::list || !more.classes.empty() ||
      !more.dimensions.empty()) {
    vector = RValue::unreadable(more.fault.empty() ? "c() may join only plain numbers and text" : more.fault);
    return;
  }
  vector.is_integer = more.is_integer && (vector.is_integer || vector.type == Type::null);
  if (more.type == Type::texts || vector.type == Type::texts) {
    if (vector.type != Type::texts) {
      vector = {.type = Type::texts, .texts = vector.elements_as_text()};
    }
    std::ranges::move(more.elements_as_text(), std::back_inserter(vector.texts));
    return;
  }
  vector.is_logical = more.is_logical && (vector.is_logical || vector.type == Type::null);
  vector.type = Type::numbers;
  vector.numbers.insert(vector.numbers.end(), more.numbers.begin(), more.numbers.end());
}

RValue read_r_value(RTokens& tokens, RMemoryBudget& allowance) {
  std::string place = tokens.place();
  RValue value = RExpressionReader(tokens, allowance).expression();
  value.place = std::move(place);
  return value;
}

}  // namespace reckon
