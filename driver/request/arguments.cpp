#include "driver/request/arguments.h"

#include <fmt/core.h>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <algorithm>
#include <filesystem>
#include <random>
#include <utility>

#include "driver/terminal/terminal.h"
#include "engine/data/fields/cells.h"
#include "grammar/wording.h"

namespace reckon {
namespace {

// Whether a word is one more value of an option. A file is one more start if it is of the last one's kind, so
// that a model or its data may still follow.
bool continues_option(const std::string& option, const std::string& last, const std::string& word) {
  if (std::error_code absent; option == "--keep") {
    const bool is_path = word.find('/') != std::string::npos || word.ends_with(".model") ||
                         (word.find('.') != std::string::npos && std::filesystem::exists(word, absent));
    return !word.starts_with('-') && !is_path;
  }
  if (word.starts_with('-') || (option != "--at" && option != "--set" && option != "--init")) {
    return false;
  }
  return is_assignment(word) ||
         (option == "--init" && !is_assignment(last) &&
          std::filesystem::path(word).extension() == std::filesystem::path(last).extension());
}

// Spells out `--at a=1 b=2`, and gives the words in the order that CLI11 takes them: last first.
std::vector<std::string> parser_input(const std::vector<std::string>& words) {
  std::vector<std::string> input;
  for (const std::string& word : words) {
    const std::string before = input.size() >= 2 ? input[input.size() - 2] : "";
    if (!before.empty() && continues_option(before, input.back(), word)) {
      input.push_back(before);
    }
    input.push_back(word);
  }
  std::ranges::reverse(input);
  return input;
}

void apply_option(const Option& option, const std::vector<std::string>& values, Request& request) {
  // The last value wins, so that a script can override its own defaults.
  for (const std::string& value : values) {
    try {
      option.apply(request, value);
    } catch (const UsageError& expected) {
      throw UsageError(fmt::format("{} needs {}, not {}", option.name, expected.what(), quote_cell(value)));
    }
    request.given.emplace(option.name);
  }
}

void refuse_unknown_options(const Usage& usage, const std::vector<std::string>& operands) {
  for (const std::string& operand : operands) {
    if (operand.size() > 1 && operand.starts_with('-')) {
      const std::string name = operand.substr(0, operand.find('='));
      throw UsageError(fmt::format("{} has no option {}{}", usage.name, name,
                                   did_you_mean(name, {usage.options.begin(), usage.options.end()})));
    }
  }
}

}  // namespace

std::string did_you_mean(std::string_view word, const std::vector<std::string>& candidates) {
  const std::vector<std::string> notes = suggestion(word, candidates);
  return notes.empty() ? "" : "; " + notes.front();
}

std::string help_text(const Usage& usage) {
  constexpr std::size_t indent = 25;
  std::string text = fmt::format("{}.\n\nUsage: {}{} {}{}[OPTION...]\n\n", usage.summary,
                                 usage.name.starts_with(':') ? "" : "reckon ", usage.name, usage.operands,
                                 usage.operands.empty() ? "" : " ");
  for (const std::string_view name : usage.options) {
    const Option& option = find_option(name);
    text += pad_right(fmt::format("  {} {}", option.name, option.value), indent);
    for (const char character : option.help) {
      text += character;
      text.append(character == '\n' ? indent : 0, ' ');
    }
    text += '\n';
  }
  return text + pad_right("  -h,--help", indent) + "Show this help\n";
}

void check_operand_count(const Usage& usage, const std::vector<std::string>& operands) {
  if (operands.empty() && !usage.operands.empty() && !usage.operands.starts_with('[')) {
    throw UsageError(fmt::format("{} needs {}", usage.name, usage.operands));
  }
  const std::size_t most = usage.operands.empty() ? 0 : 1;
  if (operands.size() > most && usage.operands.find("...") == std::string_view::npos) {
    throw UsageError(fmt::format("{} does not expect {}", usage.name, quote_cell(operands[most])));
  }
}

std::optional<Request> read_request(const Usage& usage, const std::vector<std::string>& words) {
  CLI::App parser;
  parser.allow_extras();
  std::vector<const CLI::Option*> parsed;
  for (const std::string_view name : usage.options) {
    const bool is_flag = find_option(name).value.empty();
    CLI::Option* option = is_flag ? parser.add_flag(std::string(name))->disable_flag_override()
                                  : parser.add_option(std::string(name));
    parsed.push_back(option->take_all());
  }
  try {
    parser.parse(parser_input(words));
  } catch (const CLI::CallForHelp&) {
    print(help_text(usage));
    return std::nullopt;
  } catch (const CLI::ParseError& error) {
    const std::string_view message = error.what();
    throw UsageError(message.ends_with("missing")
                         ? fmt::format("{} needs a value", message.substr(0, message.find(':')))
                         : error.what());
  }
  Request request;
  request.operands = parser.remaining();
  std::erase(request.operands, "--");
  request.run.seed = 1 + std::random_device()() % 999'999;
  for (std::size_t i = 0; i < parsed.size(); ++i) {
    apply_option(find_option(usage.options[i]), parsed[i]->results(), request);
  }
  refuse_unknown_options(usage, request.operands);
  check_operand_count(usage, request.operands);
  return request;
}

std::vector<std::string> split_words(std::string_view line) {
  std::vector<std::string> words;
  bool in_word = false;
  char quote = 0;
  int depth = 0;
  for (const char character : line) {
    if (quote == 0 && depth <= 0 && (character == ' ' || character == '\t')) {
      in_word = false;
      continue;
    }
    if (!std::exchange(in_word, true)) {
      words.emplace_back();
    }
    if (character == quote || (quote == 0 && depth <= 0 && (character == '"' || character == '\''))) {
      quote = quote == 0 ? character : '\0';
      continue;
    }
    depth += quote == 0 ? static_cast<int>(character == '[' || character == '(') -
                              static_cast<int>(character == ']' || character == ')')
                        : 0;
    words.back() += character;
  }
  if (quote != 0) {
    throw UsageError(fmt::format("a {} is never closed", quote));
  }
  return words;
}

}  // namespace reckon
