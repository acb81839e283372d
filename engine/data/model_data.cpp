#include "engine/data/model_data.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <iterator>
#include <utility>

#include "compiler/front/tables/dates.h"
#include "compiler/front/tables/labels.h"
#include "engine/data/fields/cells.h"
#include "engine/data/reshape.h"
#include "grammar/diagnostic.h"

namespace reckon {
namespace {

// The first release took 7 and 007 for one label, and its saved runs go on doing so. Later ones that have
// such labels say that they differ, by this member.
constexpr const char* exact_labels_mark = "equal numbers are different labels";
// Only the JSON that `simulate` writes has this member.
constexpr const char* simulation_mark = "true values";
constexpr const char* labels_infix = ": labels ";

const DataField* field_named(const DataSet::File& file, const std::string& name) {
  const auto found = std::ranges::find(file.fields, name, &DataField::name);
  return found == file.fields.end() ? nullptr : &*found;
}

Input as_asked(Input input, const InputRequest& request) {
  if (request.kind == InputKind::numbers && !input.texts.empty()) {
    throw Error({}, fmt::format("{} gives text where the model needs numbers", input.origin(0)));
  }
  if (request.kind == InputKind::labels) {
    for (const double number : std::exchange(input.numbers, {})) {
      input.texts.push_back(request.is_date || std::isnan(number) ? date_text(number)
                                                                  : fmt::format("{}", number));
    }
  }
  return input;
}

// NA is a label if the model lists it, or if the file marks it as text among other text.
void blank_missing_labels(Input& input, const std::vector<std::string>& levels) {
  const bool keeps_quoted =
      input.quotes_text && std::ranges::any_of(input.texts, [&](const std::string& text) {
        return !marks_missing_label(text) && std::isnan(label_value(text));
      });
  for (std::string& text : input.texts) {
    if (marks_missing_label(text) && !(keeps_quoted && text == "NA") &&
        std::ranges::count(levels, text) == 0) {
      text.clear();
    }
  }
}

void warn_of_code_page(const Input& input, std::vector<std::string>& warnings) {
  const auto is_accented = [](const std::string& text) {
    return std::ranges::any_of(text, [](unsigned char byte) { return byte >= 0x80; });
  };
  if (const auto label = std::ranges::find_if(input.texts, is_accented); label != input.texts.end()) {
    warnings.push_back(
        fmt::format("{}: read {} in the encoding Windows-1252; if that is wrong, save the file as UTF-8",
                    input.origin(label - input.texts.begin()), quote_cell(*label)));
  }
}

Input blank_beside(const Input& key, InputKind kind) {
  Input blank{.shape = key.shape, .origin = key.origin};
  blank.numbers.resize(kind == InputKind::numbers ? key.texts.size() : 0, NAN);
  blank.texts.resize(kind == InputKind::labels ? key.texts.size() : 0);
  return blank;
}

}  // namespace

std::string labels_name(const std::string& saved_name, std::size_t axis) {
  return fmt::format("{}{}{}", saved_name, labels_infix, axis + 1);
}

void add_with_labels(NamedInputs& inputs, const std::string& saved_name, Input input) {
  for (std::size_t axis = 0; axis < input.labels.size(); ++axis) {
    if (const std::vector<std::string>& labels = input.labels[axis]; !labels.empty()) {
      inputs[labels_name(saved_name, axis)] = {.shape = {std::ssize(labels)}, .texts = labels};
    }
  }
  inputs[saved_name] = std::move(input);
}

ModelData::ModelData(DataSet data, std::vector<InputRequest> requests)
    : data_(std::move(data)), requests_(std::move(requests)) {}

std::optional<Input> ModelData::find(const std::string& name, InputKind kind) const {
  const auto declared = std::ranges::find(requests_, name, &InputRequest::saved_name);
  InputRequest request = declared != requests_.end() ? *declared : InputRequest{.columns = {name}};
  request.kind = kind;
  return read(request);
}

std::optional<Input> ModelData::read(const InputRequest& request) const {
  std::optional<Input> input;
  std::vector<std::string> warnings;
  if (const Input* given = find_override(request)) {
    used_overrides_.insert(given);
    input = as_asked(*given, request);
  } else if (const std::optional<FieldMatch> match = locate(request)) {
    input = assemble(*match, request, warnings);
  }
  for (std::string& warning : warnings) {
    if (std::ranges::count(warnings_, warning) == 0) {
      warnings_.push_back(std::move(warning));
    }
  }
  // If a column is read both ways, save it as labels: they convert to numbers, but 007 cannot come back
  // from 7.
  if (input && (request.kind == InputKind::labels || !found_.contains(request.saved_name()))) {
    found_[request.saved_name()] = request;
  }
  return input;
}

bool ModelData::offers(const InputRequest& request) const {
  return find_override(request) != nullptr || locate(request);
}

// Inputs that read the same column share its override.
const Input* ModelData::find_override(const InputRequest& request) const {
  const std::string saved_name = request.saved_name();
  auto given = data_.overrides.find(saved_name);
  for (const InputRequest& other : requests_) {
    if (given == data_.overrides.end() && other.saved_name() == saved_name) {
      given = data_.overrides.find(other.name);
    }
  }
  return given == data_.overrides.end() ? nullptr : &given->second;
}

std::optional<FieldMatch> ModelData::locate(const InputRequest& request) const {
  return request.name.empty() ? search_.locate_size(request.columns.front()) : search_.locate(request);
}

Input ModelData::read_field(const DataSet::File& file, const DataField& field, InputKind kind,
                            const std::vector<std::string>& levels,
                            std::vector<std::string>& warnings) const {
  Input input = field.read(kind, warnings);
  if (!data_.is_saved) {
    blank_missing_labels(input, levels);
  }
  if (file.guessed_code_page) {
    warn_of_code_page(input, warnings);
  }
  return input;
}

Input ModelData::assemble(const FieldMatch& match, const InputRequest& request,
                          std::vector<std::string>& warnings) const {
  const DataSet::File& file = *match.file;
  std::vector<NamedColumn> values;
  values.reserve(match.values.size());
  for (const DataField* field : match.values) {
    Input& cells =
        values.emplace_back(field->name, read_field(file, *field, request.kind, request.levels, warnings))
            .cells;
    if (request.is_date) {
      cells.quotes_text = false;
      blank_missing_labels(cells, {});
    }
  }
  std::vector<std::string> all_levels;
  for (const InputRequest& other : requests_) {
    all_levels.insert(all_levels.end(), other.levels.begin(), other.levels.end());
  }
  std::vector<NamedColumn> keys;
  for (const DataField* field : match.keys) {
    keys.push_back(
        {request.keys[keys.size()], read_field(file, *field, InputKind::labels, all_levels, warnings)});
  }
  Input input = values.empty()  ? blank_beside(keys.front().cells, request.kind)
                : match.is_wide ? bind_columns(std::move(values), file.path)
                                : std::move(values.front().cells);
  if (!keys.empty()) {
    return pivot_by_keys({request.name, std::move(input)}, keys, file.path);
  }
  input.table = file.path;
  input.labels.resize(input.shape.size());
  for (std::size_t axis = 0; axis < input.shape.size(); ++axis) {
    if (const DataField* field = field_named(file, labels_name(request.saved_name(), axis))) {
      input.labels[axis] = field->read(InputKind::labels, warnings).texts;
      if (std::ssize(distinct_labels(input.labels[axis])) != input.shape[axis] ||
          std::ssize(input.labels[axis]) != input.shape[axis]) {
        throw Error({}, fmt::format("{}: {} different labels are needed", field->place, input.shape[axis]));
      }
    }
  }
  return input;
}

std::vector<NeighbouringColumn> ModelData::neighbours(const InputRequest& request) const {
  const std::optional<FieldMatch> match = find_override(request) != nullptr ? std::nullopt : locate(request);
  // Files that Reckon wrote mix the columns of many tables, so their fields are not neighbours.
  if (!match || data_.is_saved || field_named(*match->file, simulation_mark) != nullptr) {
    return {};
  }
  std::vector<std::string> ignored;
  const Input own = match->values.front()->read(InputKind::labels, ignored);
  std::vector<NeighbouringColumn> columns;
  for (const DataField& field : match->file->fields) {
    const bool labels_an_input = field.name.find(labels_infix) != std::string::npos;
    if (std::ranges::count(match->values, &field) > 0 || own.shape.empty() || labels_an_input) {
      continue;
    }
    try {
      Input cells = field.read(InputKind::labels, ignored);
      if (cells.shape == std::vector{own.shape.front()}) {
        columns.push_back({field.name, std::move(cells), search_.input_named_like(field)});
      }
    } catch (const Error&) {  // NOLINT(bugprone-empty-catch): what the model does not read may hold anything.
    }
  }
  return columns;
}

std::vector<std::string> ModelData::numbering(const std::string& name,
                                              std::vector<std::string> labels) const {
  if (data_.is_saved && field_named(data_.files.front(), exact_labels_mark) == nullptr &&
      all_numeric(labels)) {
    labels.erase(std::ranges::unique(labels, {}, label_value).begin(), labels.end());
  }
  if (const auto earlier = data_.numberings.find(name); earlier != data_.numberings.end()) {
    const LabelIndex known(earlier->second);
    std::erase_if(labels, [&](const std::string& label) { return known.find(label).has_value(); });
    labels.insert(labels.begin(), earlier->second.begin(), earlier->second.end());
  }
  return numberings_[name] = std::move(labels);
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

std::vector<const DataSet::File*> ModelData::unused_files(const std::set<std::string>& sizes) const {
  std::vector<const DataSet::File*> idle;
  for (const DataSet::File& file : data_.files) {
    const auto is_size = [&](const DataField& field) {
      return !field.is_column && sizes.contains(field.name);
    };
    const auto is_supplied = [&](const InputRequest& request) { return search_.could_supply(file, request); };
    if (!data_.is_saved && !file.fields.empty() && std::ranges::none_of(file.fields, is_size) &&
        std::ranges::none_of(requests_, is_supplied) &&
        std::ranges::none_of(found_, is_supplied, &decltype(found_)::value_type::second)) {
      idle.push_back(&file);
    }
  }
  return idle;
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
  for (const auto& [name, request] : std::map(found_)) {
    add_with_labels(inputs, name, *read(request));
  }
  if (std::ranges::any_of(numberings_, has_equal_numbers, &Numberings::value_type::second)) {
    inputs[exact_labels_mark] = {.numbers = {1}};
  }
  return inputs;
}

}  // namespace reckon
