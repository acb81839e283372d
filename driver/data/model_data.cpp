#include "driver/data/model_data.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <iterator>
#include <utility>

#include "driver/data/cells.h"
#include "grammar/diagnostic.h"

namespace reckon {
namespace {

Input as_kind(Input input, InputKind kind) {
  if (kind == InputKind::numbers && !input.texts.empty()) {
    throw Error({}, fmt::format("{} gives text where the model needs numbers", input.origin(0)));
  }
  if (kind == InputKind::labels) {
    for (const double number : std::exchange(input.numbers, {})) {
      input.texts.push_back(std::isnan(number) ? "" : fmt::format("{}", number));
    }
  }
  return input;
}

}  // namespace

ModelData::ModelData(DataSet data, std::multimap<std::string, std::string> declared)
    : data_(std::move(data)), declared_(std::move(declared)) {}

std::optional<Input> ModelData::find(const std::string& name, InputKind kind) const {
  std::optional<Input> input;
  if (const Input* given = find_override(name)) {
    used_overrides_.insert(given);
    input = as_kind(*given, kind);
  } else if (const DataField* field = find_field(name)) {
    std::vector<std::string> warnings;
    input = field->read(kind, warnings);
    if (!found_.contains(name)) {
      warnings_.insert(warnings_.end(), warnings.begin(), warnings.end());
      warn_of_code_page(*field, *input);
    }
  }
  // Labels read back as numbers, but numbers lose their spelling.
  if (input && (kind == InputKind::labels || !found_.contains(name))) {
    found_[name] = kind;
  }
  return input;
}

bool ModelData::offers(const std::string& name) const {
  return find_override(name) != nullptr || find_field(name) != nullptr;
}

const Input* ModelData::find_override(const std::string& name) const {
  auto given = data_.overrides.find(name);
  for (auto [input, end] = declared_.equal_range(name); input != end && given == data_.overrides.end();
       ++input) {
    given = data_.overrides.find(input->second);
  }
  return given == data_.overrides.end() ? nullptr : &given->second;
}

bool ModelData::may_stand_for(const DataField& field, const std::string& name) const {
  const std::string folded = fold_name(name);
  return field.is_column && fold_name(field.name) == folded &&
         std::ranges::none_of(declared_, [&](const auto& other) {
           return other.first != name && fold_name(other.first) == folded;
         });
}

const DataField* ModelData::find_field(const std::string& name) const {
  const bool is_size = !declared_.contains(name);
  std::vector<const DataField*> exact;
  std::vector<const DataField*> loose;
  for (const DataSet::File& file : data_.files) {
    for (const DataField& field : file.fields) {
      if (field.name == name && !(is_size && field.is_column)) {
        exact.push_back(&field);
      } else if (!is_size && may_stand_for(field, name)) {
        loose.push_back(&field);
      }
    }
  }
  const std::vector<const DataField*>& matches = exact.empty() ? loose : exact;
  if (matches.size() > 1) {
    throw Error(
        {}, fmt::format("{} is given twice: in {}, and in {}", name, matches[0]->place, matches[1]->place),
        {"rename or remove one of them"});
  }
  return matches.empty() ? nullptr : matches.front();
}

void ModelData::warn_of_code_page(const DataField& field, const Input& input) const {
  const auto holds_field = [&](const DataSet::File& file) {
    return std::ranges::any_of(file.fields, [&](const DataField& other) { return &other == &field; });
  };
  const auto is_accented = [](const std::string& text) {
    return std::ranges::any_of(text, [](unsigned char byte) { return byte >= 0x80; });
  };
  if (!std::ranges::find_if(data_.files, holds_field)->guessed_code_page) {
    return;
  }
  if (const auto label = std::ranges::find_if(input.texts, is_accented); label != input.texts.end()) {
    warnings_.push_back(
        fmt::format("{}: read {} in the encoding Windows-1252; if that is wrong, save the file as UTF-8",
                    input.origin(label - input.texts.begin()), quote_cell(*label)));
  }
}

std::vector<std::string> ModelData::names() const {
  std::vector<std::string> all;
  for (const DataSet::File& file : data_.files) {
    std::ranges::transform(file.fields, std::back_inserter(all), &DataField::name);
  }
  for (const auto& [name, input] : data_.overrides) {
    all.push_back(name);
  }
  return all;
}

std::vector<std::string> ModelData::unused_overrides() const {
  std::vector<std::string> unused;
  for (const auto& [name, input] : data_.overrides) {
    if (!used_overrides_.contains(&input)) {
      unused.push_back(name);
    }
  }
  return unused;
}

NamedInputs ModelData::found_inputs() const {
  NamedInputs inputs;
  for (const auto& [name, kind] : found_) {
    inputs[name] = *find(name, kind);
  }
  return inputs;
}

}  // namespace reckon
