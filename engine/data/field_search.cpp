#include "engine/data/field_search.h"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>
#include <iterator>

#include "engine/data/fields/cells.h"
#include "grammar/diagnostic.h"
#include "grammar/wording.h"

namespace reckon {
namespace {

using FieldList = std::vector<const DataField*>;

// A star stands for any text.
bool fits_pattern(std::string_view name, std::string_view pattern) {
  const std::size_t first_star = pattern.find('*');
  if (first_star == std::string_view::npos) {
    return name == pattern;
  }
  if (!name.starts_with(pattern.substr(0, first_star))) {
    return false;
  }
  name.remove_prefix(first_star);
  pattern.remove_prefix(first_star + 1);
  for (auto star = pattern.find('*'); star != std::string_view::npos; star = pattern.find('*')) {
    const std::size_t start = name.find(pattern.substr(0, star));
    if (start == std::string_view::npos) {
      return false;
    }
    name.remove_prefix(start + star);
    pattern.remove_prefix(star + 1);
  }
  return name.ends_with(pattern);
}

template <class Condition>
FieldList fields_where(const DataSet::File& file, const Condition& condition) {
  FieldList found;
  for (const DataField& field : file.fields) {
    if (condition(field)) {
      found.push_back(&field);
    }
  }
  return found;
}

FieldList named_exactly(const DataSet::File& file, const std::string& name) {
  return fields_where(file, [&](const DataField& field) { return field.name == name; });
}

FieldList named_loosely(const DataSet::File& file, const std::string& name) {
  const std::string folded = fold_name(name);
  return fields_where(
      file, [&](const DataField& field) { return field.is_column && fold_name(field.name) == folded; });
}

FieldList fitting(const DataSet::File& file, const std::string& pattern) {
  const auto fits_exactly = [&](const DataField& field) { return fits_pattern(field.name, pattern); };
  const bool is_loose = std::ranges::none_of(file.fields, fits_exactly);
  return fields_where(file, [&](const DataField& field) {
    return field.name != row_names_field &&
           (is_loose ? field.is_column && fits_pattern(fold_name(field.name), fold_name(pattern))
                     : fits_exactly(field));
  });
}

bool holds_field(const FieldList& fields, const DataField* field) {
  return std::ranges::find(fields, field) != fields.end();
}

// Keeps those that meet the condition, if any do.
template <class Condition>
void prefer(std::vector<FieldMatch>& candidates, const Condition& condition) {
  if (candidates.size() > 1 && std::ranges::any_of(candidates, condition)) {
    std::erase_if(candidates, std::not_fn(condition));
  }
}

[[noreturn]] void refuse_twice(const std::string& name, const DataField& first, const DataField& second,
                               const std::vector<std::string>& remedies = {"rename or remove one of them"}) {
  throw Error({}, fmt::format("{} is given twice: in {}, and in {}", name, first.place, second.place),
              remedies);
}

std::string columns_of(const DataSet::File& file) {
  std::vector<std::string> names;
  std::ranges::transform(file.fields, std::back_inserter(names),
                         [](const DataField& field) { return quote_cell(field.name); });
  return fmt::format("it has {}", listed(names));
}

const DataField& any_field(const FieldMatch& match) {
  return match.values.empty() ? *match.keys.front() : *match.values.front();
}

}  // namespace

bool is_file_called(const std::string& path, const std::string& name) {
  std::filesystem::path rest = path;
  const std::string wanted = "/" + fold_name(name);
  while (!("/" + fold_name(rest.string())).ends_with(wanted)) {
    // Of new.csv.gz two endings go, but of new.2021.csv only one.
    if (!rest.has_extension() || (rest != path && std::filesystem::path(path).extension() != ".gz")) {
      return false;
    }
    rest.replace_extension();
  }
  return true;
}

FieldSearch::Fields FieldSearch::named(const DataSet::File& file, const std::string& name) const {
  if (Fields exact = named_exactly(file, name); !exact.empty()) {
    return exact;
  }
  const std::string folded = fold_name(name);
  const bool has_rival = std::ranges::any_of(requests_, [&](const InputRequest& other) {
    return std::ranges::any_of(other.columns, [&](const std::string& column) {
      return column != name && fold_name(column) == folded;
    });
  });
  return has_rival ? Fields() : named_loosely(file, name);
}

// A key may also be named after the input that reads such a column.
FieldSearch::Fields FieldSearch::key_named(const DataSet::File& file, const std::string& key) const {
  Fields found = named_exactly(file, key);
  found = found.empty() ? named_loosely(file, key) : found;
  const auto input = std::ranges::find(requests_, key, &InputRequest::name);
  return found.empty() && input != requests_.end() && !input->is_wide ? named(file, input->columns.front())
                                                                      : found;
}

// The columns and keys of the request that one file has, even if some or all are missing.
FieldMatch FieldSearch::candidate(const DataSet::File& file, const InputRequest& request) const {
  if (Fields saved = named_exactly(file, request.saved_name()); !request.is_plain() && !saved.empty()) {
    return {.file = &file, .values = std::move(saved), .is_arranged = true};
  }
  FieldMatch match{&file};
  if (!request.file.empty() && request.file != file.sheet_name && !is_file_called(file.path, request.file)) {
    return match;
  }
  for (const std::string& key : request.keys) {
    if (const Fields found = key_named(file, key); !found.empty()) {
      match.keys.push_back(found.front());
    }
  }
  for (const std::string& column : request.columns) {
    const Fields found = named(file, column);
    const bool is_pattern = request.is_wide && found.empty() && column.find('*') != std::string::npos;
    for (const DataField* field : is_pattern ? fitting(file, column) : found) {
      if (!holds_field(match.values, field) && !(is_pattern && holds_field(match.keys, field))) {
        match.values.push_back(field);
      }
    }
    // If an array's own name holds a star, that star is not a wildcard.
    match.is_wide = request.is_wide && (found.empty() || found.front()->is_column ||
                                        request.columns.size() > 1 || column.find('*') == std::string::npos);
  }
  return match;
}

// A column is reserved if it is a key of another input, or another input asks for it in that very file.
bool FieldSearch::is_reserved(const FieldMatch& match, const InputRequest& request) const {
  return std::ranges::any_of(requests_, [&](const InputRequest& other) {
    if (other.name == request.name || (other.keys.empty() && other.file.empty())) {
      return false;
    }
    const FieldMatch theirs = candidate(*match.file, other);
    const DataField* field = &any_field(match);
    return !theirs.values.empty() &&
           (holds_field(theirs.keys, field) || (!other.file.empty() && holds_field(theirs.values, field)));
  });
}

// Whether the file has another input that is taken row by row.
bool FieldSearch::holds_observations(const DataSet::File& file, const InputRequest& besides) const {
  return std::ranges::any_of(requests_, [&](const InputRequest& other) {
    if (other.name == besides.name || !other.keys.empty() || other.file != besides.file) {
      return false;
    }
    const FieldMatch theirs = candidate(file, other);
    return !theirs.values.empty() && !is_reserved(theirs, other);
  });
}

std::vector<FieldMatch> FieldSearch::candidates(const InputRequest& request) const {
  std::vector<FieldMatch> found;
  for (const DataSet::File& file : files_) {
    FieldMatch match = candidate(file, request);
    const bool has_all_keys = !request.keys.empty() && match.keys.size() == request.keys.size();
    if (!match.values.empty() || (request.may_be_blank && has_all_keys)) {
      found.push_back(std::move(match));
    }
  }
  const auto is_free = [&](const FieldMatch& one) { return !is_reserved(one, request); };
  prefer(found, [](const FieldMatch& one) { return !one.values.empty(); });
  prefer(found,
         [&](const FieldMatch& one) { return one.is_arranged || one.keys.size() == request.keys.size(); });
  prefer(found, [&](const FieldMatch& one) {
    return one.is_arranged || one.values.size() >= request.columns.size();
  });
  if (found.size() > 1 && std::ranges::none_of(found, is_free)) {
    prefer(found, [&](const FieldMatch& one) { return holds_observations(*one.file, request); });
  }
  prefer(found, is_free);
  prefer(found, [&](const FieldMatch& one) {
    return one.is_arranged || any_field(one).name == request.columns.front();
  });
  return found;
}

void FieldSearch::require_whole(const FieldMatch& match, const InputRequest& request) const {
  const DataSet::File& file = *match.file;
  for (const std::string& key : request.keys) {
    const Fields found = key_named(file, key);
    if (found.empty()) {
      throw Error({}, fmt::format("{} has {}, but not its key {}", file.path, request.name, quote_cell(key)),
                  {columns_of(file), "after 'by', name a column of the file that holds the input"});
    }
    if (found.size() > 1) {
      refuse_twice(key, *found[0], *found[1]);
    }
  }
  for (const std::string& column : match.values.empty() ? std::vector<std::string>() : request.columns) {
    const Fields found = named(file, column);
    if (found.size() > 1) {
      refuse_twice(column, *found[0], *found[1]);
    }
    if (found.empty() && (column.find('*') == std::string::npos || fitting(file, column).empty())) {
      throw Error(
          {},
          fmt::format("{} has some columns of {}, but not {}", file.path, request.name, quote_cell(column)),
          {columns_of(file)});
    }
  }
  std::map<std::string_view, const DataField*> seen;
  for (const DataField* field : match.values) {
    if (const auto [first, is_new] = seen.emplace(field->name, field); !is_new) {
      refuse_twice(quote_cell(field->name), *first->second, *field);
    }
  }
}

std::optional<FieldMatch> FieldSearch::locate(const InputRequest& request) const {
  std::vector<FieldMatch> found = candidates(request);
  if (found.empty()) {
    return {};
  }
  if (found.size() > 1) {
    const DataSet::File& first = *found[0].file;
    const std::string stem = first.sheet_name.empty() ? file_stem(first.path) : first.sheet_name;
    std::vector<std::string> remedies = {
        request.file.empty()
            ? fmt::format("rename or remove one of them, or say which file is meant: in \"{}\"", stem)
            : "after 'in', give more of the file's name: its folder, or its ending"};
    if (request.kind == InputKind::labels && request.is_plain()) {
      remedies.insert(
          remedies.begin(),
          fmt::format("if one file is a table of groups, end the statements that read it with: by {}",
                      request.name));
    }
    refuse_twice(request.is_wide ? request.name : request.columns.front(), any_field(found[0]),
                 any_field(found[1]), remedies);
  }
  if (!found.front().is_arranged) {
    require_whole(found.front(), request);
  }
  return std::move(found.front());
}

std::optional<FieldMatch> FieldSearch::locate_size(const std::string& name) const {
  std::optional<FieldMatch> found;
  for (const DataSet::File& file : files_) {
    for (const DataField* field : named_exactly(file, name)) {
      if (!field->is_column && found) {
        refuse_twice(name, any_field(*found), *field);
      }
      found = field->is_column ? found : FieldMatch{&file, {field}};
    }
  }
  return found;
}

std::string FieldSearch::input_named_like(const DataField& field) const {
  const auto input = std::ranges::find_if(requests_, [&](const InputRequest& request) {
    return std::ranges::count(request.columns, fold_name(field.name), fold_name) > 0;
  });
  return input == requests_.end() ? "" : input->name;
}

bool FieldSearch::could_supply(const DataSet::File& file, const InputRequest& request) const {
  const FieldMatch match = candidate(file, request);
  return !match.values.empty() || (request.may_be_blank && !match.keys.empty());
}

}  // namespace reckon
