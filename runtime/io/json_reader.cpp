#include <fmt/core.h>

#include <concepts>
#include <limits>
#include <nlohmann/json.hpp>

#include "runtime/io/files.h"
#include "runtime/io/json.h"
#include "runtime/io/result_fields.h"
#include "runtime/io/seal.h"

namespace reckon {
namespace {

using Json = nlohmann::json;

template <class Value>
void read_value(const Json& json, Value& value);

// Fields that it does not know are ignored.
struct FieldReader {
  const Json& object;

  template <class Value>
  void operator()(const char* name, Value& value) {
    read_value(object.at(name), value);
  }

  template <class Value>
  void operator()(const char* name, std::optional<Value>& value) {
    if (object.contains(name)) {
      read_value(object.at(name), value.emplace(Value{}));
    }
  }

  template <class Value>
  void added(const char* name, Value& value) {
    if (object.contains(name)) {
      (*this)(name, value);
    }
  }
};

double read_number(const Json& json) {
  if (json.is_string() && (json == "inf" || json == "-inf")) {
    return (json == "inf" ? 1 : -1) * std::numeric_limits<double>::infinity();
  }
  return json.is_null() ? undefined : json.get<double>();
}

template <class Value>
void read_value(const Json& json, Value& value) {
  if constexpr (std::same_as<Value, double>) {
    value = read_number(json);
  } else if constexpr (std::same_as<Value, bool> || std::same_as<Value, std::string>) {
    value = json.get<Value>();
  } else if constexpr (std::integral<Value>) {
    value = static_cast<Value>(json.get_ref<const Json::number_unsigned_t&>());
  } else if constexpr (std::ranges::range<Value>) {
    for (const Json& item : json.get_ref<const Json::array_t&>()) {
      read_value(item, value.emplace_back());
    }
  } else {
    FieldReader reader{json};
    list_fields(reader, value);
  }
}

bool is_consistent(const Variable& variable) {
  double cells = 1;
  for (std::size_t axis = 0; axis < variable.shape.size(); ++axis) {
    const std::size_t labels = axis < variable.labels.size() ? variable.labels[axis].size() : 0;
    if (variable.shape[axis] < 0 ||
        (labels != 0 && labels != static_cast<std::size_t>(variable.shape[axis]))) {
      return false;
    }
    cells *= static_cast<double>(variable.shape[axis]);
  }
  if ((!variable.circles.empty() && variable.circles.size() != variable.size) ||
      (variable.is_ragged() && variable.shifts.size() != variable.shape.size())) {
    return false;
  }
  if (variable.cells.empty()) {
    return cells == static_cast<double>(variable.size);
  }
  const auto inside = [&](std::int64_t cell) { return cell >= 0 && static_cast<double>(cell) < cells; };
  return variable.cells.size() == variable.size && std::ranges::all_of(variable.cells, inside);
}

void check_consistent(const Result& result, std::size_t summary_count, const std::string& file) {
  std::size_t offset = 0;
  for (const Variable& variable : result.variables) {
    offset += variable.size;
    if (variable.offset != offset - variable.size || variable.size > summary_count ||
        !is_consistent(variable)) {
      throw damaged_file(file, fmt::format("the layout of {} does not add up", variable.name));
    }
  }
  const RunOptions& options = result.options;
  const auto is_share = [](double value) { return value > 0 && value < 1; };
  if (options.chains == 0 || options.thin == 0U || options.max_depth == 0 || !is_share(options.level) ||
      !is_share(options.accept.value_or(0.5))) {
    throw damaged_file(file, "its options are out of range");
  }
}

// The parser sorts the keys of an object, so the order of the plan is taken from the variables.
void read_plan(const Json& plan, Result& result) {
  for (const Variable& variable : result.variables) {
    if (plan.contains(variable.name)) {
      read_value(plan.at(variable.name), result.plan.emplace_back(Choice{.parameter = variable.name}));
    }
  }
}

void read_mode(const Json& json, Result& result) {
  Mode& mode = result.modes.emplace_back();
  mode.mass = read_number(json.at("mass"));
  mode.log_evidence = read_number(json.at("log_evidence"));
  for (std::size_t i = 0; i < std::min(json.at("mean").size(), result.summaries.size()); ++i) {
    mode.mean.push_back(read_number(json.at("mean").at(result.summaries[i].name)));
  }
}

// The first release wrote neither a checksum nor `max_depth`.
bool needs_seal(const Json& json) {
  return json.contains("checksum") || json.at("options").contains("max_depth");
}

Result read_result(const Json& json, std::string_view text, const std::string& file) {
  const auto format = json.at("format").get<std::int64_t>();
  if (format > run_format) {
    throw newer_file(file, format);
  }
  if (needs_seal(json) && !is_seal_intact(text)) {
    throw damaged_file(file, "it has changed since it was saved, by its checksum");
  }
  Result result;
  read_value(json, result);
  read_value(json.at("method"), result.method);
  check_consistent(result, json.at("variables").size(), file);
  result.summaries = named_summaries(result.variables);
  for (Summary& summary : result.summaries) {
    read_value(json.at("variables").at(summary.name), summary);
  }
  read_plan(json.value("plan", Json::object()), result);
  for (const Json& mode : json.value("modes", Json::array())) {
    read_mode(mode, result);
  }
  for (const auto& [name, value] : json.at("figures").get_ref<const Json::object_t&>()) {
    result.figures.push_back({name, read_number(value)});
  }
  return result;
}

}  // namespace

Result result_from_json(std::string_view text, const std::string& file, std::vector<ChainRecord>* chains) {
  try {
    const Json json = Json::parse(text);
    Result result = read_result(json, text, file);
    if (chains != nullptr) {
      read_value(json.at("chains"), *chains);
    }
    return result;
  } catch (const Json::parse_error& error) {
    throw damaged_file(file, fmt::format("it stops being JSON at byte {}", error.byte));
  } catch (const Json::exception&) {
    throw damaged_file(file, "a field is missing or of the wrong kind");
  }
}

}  // namespace reckon
