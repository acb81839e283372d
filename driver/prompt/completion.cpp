#include "driver/prompt/completion.h"

#include <algorithm>
#include <cctype>
#include <filesystem>

#include "driver/prompt/actions.h"
#include "driver/prompt/library.h"
#include "driver/request/options.h"
#include "driver/terminal/plots.h"

namespace reckon {
namespace {

using Candidates = std::vector<std::string>;

Candidates paths_like(std::string_view start) {
  const std::string folder(start.substr(0, start.rfind('/') + 1));
  const bool wants_hidden = start.substr(folder.size()).starts_with('.');
  Candidates paths;
  std::error_code ignored;
  for (const auto& entry : std::filesystem::directory_iterator(folder.empty() ? "." : folder, ignored)) {
    const std::string name = entry.path().filename();
    if (wants_hidden || !name.starts_with('.')) {
      paths.push_back(folder + name + (entry.is_directory(ignored) ? "/" : ""));
    }
  }
  return paths;
}

Candidates model_names(const Workspace& workspace) {
  NameUsage usage = workspace.current().draft.usage();
  usage.defined.merge(usage.sizes);
  Candidates names;
  for (const std::string& name : usage.defined) {
    names.push_back(name.substr(0, name.find('(')));
  }
  return names;
}

Candidates language_words(const Workspace& workspace) {
  Candidates words = model_names(workspace);
  words.insert(words.end(), {"data", "param", "let", "output", "factor", "function", "distribution", "import",
                             "real", "label", "between"});
  for (const auto& [name, definition] : library_definitions()) {
    words.push_back(name);
  }
  for (const DataSet::File& file : workspace.current().data.files) {
    std::ranges::transform(file.fields, std::back_inserter(words), &DataField::name);
  }
  return words;
}

// `before` is the line up to the word, and ends in a space unless it is empty.
Candidates command_words(std::string_view before, std::string_view word, const Workspace& workspace) {
  const std::string_view command = before.substr(0, before.find(' '));
  const bool is_first_operand = before.find_first_not_of(' ', command.size()) == std::string_view::npos;
  if (before.empty()) {
    Candidates names(actions().size());
    std::ranges::transform(actions(), names.begin(), &Action::name);
    return names;
  }
  if (command == ":load" || command == ":data" || command == ":predict" || command == ":save" ||
      before.ends_with("--out ")) {
    return paths_like(word);
  }
  if (before.ends_with("--method ")) {
    return method_names();
  }
  if (word.starts_with('-')) {
    const OptionNames options = run_options();
    return {options.begin(), options.end()};
  }
  if (command == ":help") {
    return help_topics();
  }
  if (command == ":emit") {
    return stage_names();
  }
  return command == ":plot" && is_first_operand ? plot_kinds() : model_names(workspace);
}

bool is_name_byte(unsigned char byte) {
  return std::isalnum(byte) != 0 || byte == '_' || byte >= 0x80;
}

}  // namespace

Completions complete(std::string_view line, const Workspace& workspace) {
  Completions completions;
  if (line.starts_with(':')) {
    const std::size_t start = line.rfind(' ') + 1;
    completions = {std::string(line.substr(start)),
                   command_words(line.substr(0, start), line.substr(start), workspace)};
  } else if (std::ranges::count(line, '"') % 2 == 1) {
    const std::string_view path = line.substr(line.rfind('"') + 1);
    completions = {std::string(path), paths_like(path)};
  } else {
    completions = {{std::find_if_not(line.rbegin(), line.rend(), is_name_byte).base(), line.end()},
                   language_words(workspace)};
  }
  Candidates& words = completions.words;
  std::erase_if(words, [&](const std::string& word) { return !word.starts_with(completions.start); });
  std::ranges::sort(words);
  words.erase(std::unique(words.begin(), words.end()), words.end());
  return completions;
}

}  // namespace reckon
