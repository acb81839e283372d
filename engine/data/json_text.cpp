#include "engine/data/json_text.h"

#include <fmt/format.h>

#include <cmath>

namespace reckon {
namespace {

std::vector<std::string> member_texts(const JsonMembers& members) {
  std::vector<std::string> texts;
  for (const auto& [name, value] : members) {
    texts.push_back(fmt::format("{}: {}", json_string(name), value));
  }
  return texts;
}

// A whole number has no exponent, since other readers take only that for an integer.
std::string data_number(double number) {
  const bool is_whole = std::abs(number) < 1e18 && number == std::round(number);
  return is_whole ? fmt::format("{:.0f}", number) : json_number(number);
}

void append_elements(const Input& input, std::size_t depth, std::size_t& element, std::string& text) {
  if (depth < input.shape.size()) {
    text += '[';
    for (std::int64_t i = 0; i < input.shape[depth]; ++i) {
      text += i > 0 ? ", " : "";
      append_elements(input, depth + 1, element, text);
    }
    text += ']';
    return;
  }
  if (input.texts.empty()) {
    text += data_number(input.numbers[element]);
  } else {
    text += input.texts[element].empty() ? "null" : json_string(input.texts[element]);
  }
  ++element;
}

}  // namespace

std::string json_object(const JsonMembers& members) {
  return fmt::format("{{{}}}", fmt::join(member_texts(members), ", "));
}

std::string json_array(const std::vector<std::string>& elements) {
  return fmt::format("[{}]", fmt::join(elements, ", "));
}

std::string json_estimate(Estimate estimate) {
  return json_object({{"value", json_number(estimate.value)}, {"error", json_number(estimate.error)}});
}

std::string json_warnings(const std::vector<Warning>& warnings) {
  std::vector<std::string> texts;
  texts.reserve(warnings.size());
  for (const Warning& warning : warnings) {
    texts.push_back(
        json_object({{"code", json_string(warning.code)}, {"message", json_string(warning.message)}}));
  }
  return json_array(texts);
}

std::string input_to_json(const Input& input) {
  std::string text;
  std::size_t element = 0;
  append_elements(input, 0, element, text);
  return text;
}

JsonMembers json_members(const std::map<std::string, Input>& inputs) {
  JsonMembers members;
  for (const auto& [name, input] : inputs) {
    members.emplace_back(name, input_to_json(input));
  }
  return members;
}

std::string json_document(const JsonMembers& members) {
  return fmt::format("{{\n  {}\n}}\n", fmt::join(member_texts(members), ",\n  "));
}

}  // namespace reckon
