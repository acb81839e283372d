#include "engine/core/starts.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "engine/core/point.h"
#include "runtime/result.h"

namespace reckon {
namespace {

// A table has no shapes. Its short columns end in blanks or repeat one number, and a matrix comes row by row.
void shape_column(const Model& model, const std::string& name, Input& column) {
  const auto variable = std::ranges::find(model.variables, name, &Variable::name);
  const bool is_array = variable != model.variables.end() && !variable->shape.empty();
  const std::size_t size = is_array ? variable->size : 1;
  std::vector<double>& numbers = column.numbers;
  while (numbers.size() > size &&
         (std::isnan(numbers.back()) || (!is_array && numbers.back() == numbers[0]))) {
    numbers.pop_back();
  }
  column.shape = {std::ssize(numbers)};
  if (numbers.size() == 1) {
    column.shape.clear();
  } else if (is_array && variable->cells.empty() && numbers.size() == size) {
    column.shape = variable->shape;
  }
}

void assign_file(const DataSet::File& file, const Model& model, const SourceMap* map, PointReader& reader) {
  for (const DataField& field : file.fields) {
    // JAGS keeps its generator's settings beside the starts, and R and pandas number the rows of a table.
    if (field.name.starts_with(".RNG.") || field.name.empty()) {
      continue;
    }
    const auto is_parameter = [&](const Variable& variable) {
      return variable.name == field.name && !variable.is_output;
    };
    if (map != nullptr && std::ranges::none_of(model.variables, is_parameter)) {
      continue;
    }
    const std::string origin = fmt::format("--init {}: {}", file.path, field.name);
    reader.require_known(field.name, "--init " + file.path);
    std::vector<std::string> warnings;
    Input input = field.read(InputKind::numbers, warnings);
    if (field.is_column && input.shape.size() == 1) {
      shape_column(model, field.name, input);
    }
    reader.assign(field.name, input, origin);
  }
}

void refuse_infinite_starts(const Model& model, In values) {
  const auto infinite = std::ranges::find_if(values, [](double value) { return std::isinf(value); });
  if (infinite != values.end()) {
    throw Error({},
                fmt::format("--init starts {} at {}",
                            named_summaries(model.variables)[infinite - values.begin()].name, *infinite),
                {"give a finite number, or leave it out"});
  }
}

}  // namespace

GivenStarts::GivenStarts(const StartSources& sources, std::size_t chains) : assignments_(sources.values) {
  const std::size_t count = sources.files.size();
  if (count > 1 && count != chains) {
    throw Error({}, fmt::format("--init has {} files for {} chain{}", count, chains, chains == 1 ? "" : "s"),
                {fmt::format("give one file for all chains or one for each, or add --chains {}", count),
                 "data files come before --init"});
  }
  for (const std::string& path : sources.files) {
    DataSet data;
    data.load(path);
    files_.push_back(std::move(data.files.front()));
  }
}

std::vector<std::string> GivenStarts::unknown_names(const SourceMap& map) const {
  std::vector<std::string> unknown;
  for (const DataSet::File& file : files_) {
    for (const DataField& field : file.fields) {
      if (!field.name.empty() && !field.name.starts_with('.') &&
          std::ranges::count(map.names, field.name) == 0 && std::ranges::count(unknown, field.name) == 0) {
        unknown.push_back(field.name);
      }
    }
  }
  return unknown;
}

std::vector<std::vector<double>> GivenStarts::values(const Model& model, const SourceMap* map) const {
  std::vector<std::vector<double>> starts(std::max<std::size_t>(files_.size(), assignments_.empty() ? 0 : 1));
  for (std::size_t chain = 0; chain < starts.size(); ++chain) {
    PointReader reader(model);
    if (!files_.empty()) {
      assign_file(files_[chain], model, map, reader);
    }
    reader.assign_all(assignments_, "--init");
    starts[chain] = reader.given().values;
    refuse_infinite_starts(model, starts[chain]);
  }
  return starts;
}

}  // namespace reckon
