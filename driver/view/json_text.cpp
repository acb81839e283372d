#include "driver/view/json_text.h"

#include <fmt/format.h>

namespace reckon {
namespace {

std::vector<std::string> member_texts(const JsonMembers& members) {
  std::vector<std::string> texts;
  for (const auto& [name, value] : members) {
    texts.push_back(fmt::format("{}: {}", json_string(name), value));
  }
  return texts;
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

std::string json_document(const JsonMembers& members) {
  return fmt::format("{{\n  {}\n}}\n", fmt::join(member_texts(members), ",\n  "));
}

}  // namespace reckon
