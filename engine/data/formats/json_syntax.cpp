#include "engine/data/formats/json_syntax.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <nlohmann/json.hpp>

#include "grammar/diagnostic.h"

namespace reckon {
namespace {

std::size_t json_token_length(std::string_view text) {
  if (text[0] != '"') {
    return std::clamp<std::size_t>(text.find_first_of("[]{},:\" \t\n"), 1, text.size());
  }
  std::size_t end = 1;
  while (end < text.size() && text[end] != '"') {
    end += text[end] == '\\' ? 2 : 1;
  }
  return std::min(end + 1, text.size());
}

}  // namespace

std::string standardize_json(std::string_view text) {
  constexpr std::array<std::string_view, 10> bare = {"NaN", "nan",  "Infinity", "-Infinity", "+Infinity",
                                                     "Inf", "-Inf", "inf",      "-inf",      "+inf"};
  constexpr std::size_t exact_digits = 18;
  std::string result;
  std::ptrdiff_t depth = 0;
  std::size_t records = 0;
  while (!text.empty()) {
    const std::string_view token = text.substr(0, json_token_length(text));
    text.remove_prefix(token.size());
    if (token == "{" && depth == 0 && records++ > 0) {
      result += ',';
    }
    depth += (token == "{" || token == "[" ? 1 : 0) - (token == "}" || token == "]" ? 1 : 0);
    const bool is_long_integer =
        token.size() > exact_digits && token.find_first_not_of("-0123456789") == token.npos;
    if (token == "NA") {
      result += "null";
    } else if (is_long_integer || std::ranges::find(bare, token) != bare.end()) {
      result += fmt::format("\"{}\"", token);
    } else {
      result += token;
    }
  }
  return records > 1 ? "[" + result + "]" : result;
}

void check_json_syntax(const std::string& text, const std::string& path) {
  try {
    const nlohmann::json discarded = nlohmann::json::parse(text);
  } catch (const nlohmann::json::parse_error& error) {
    const std::string_view before =
        std::string_view(text).substr(0, std::max<std::size_t>(error.byte, 1) - 1);
    std::string_view cause = error.what();
    cause = cause.substr(cause.find(" - ") == cause.npos ? 0 : cause.find(" - ") + 3);
    throw Error(
        {},
        fmt::format("{}, line {}: this is not valid JSON: {}", path, 1 + std::ranges::count(before, '\n'),
                    cause.substr(0, cause.find("; last read"))),
        {"JSON has double quotes around keys and text, no comments, and no comma after the last item"});
  } catch (const nlohmann::json::out_of_range&) {
    throw Error({}, fmt::format("{}: a number is larger than the largest real, 1.8e308", path));
  }
}

}  // namespace reckon
