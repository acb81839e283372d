#include "engine/core/point.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "compiler/front/check.h"
#include "engine/core/draws.h"

namespace reckon {
namespace {

std::string describe_shape(const std::vector<std::int64_t>& shape) {
  return shape.empty() ? "one number" : fmt::format("{} values", fmt::join(shape, " by "));
}

const Variable& owner_of(const Model& model, std::size_t element) {
  return *std::ranges::find_if(
      model.variables, [&](const Variable& variable) { return element < variable.offset + variable.size; });
}

// Missing cells and ragged arrays may also be given as the whole rectangle, with anything in the other cells.
std::vector<double> numbers_for(const Variable& variable, const std::string& name, const Input& input,
                                const std::string& origin) {
  const bool is_whole = variable.name == name;
  std::vector<std::int64_t> shape;
  if (is_whole) {
    shape = variable.cells.empty() ? variable.shape : std::vector{std::ssize(variable.cells)};
  }
  std::vector<double> numbers(is_whole ? variable.size : 1);
  if (input.shape.empty()) {
    std::ranges::fill(numbers, input.numbers.front());
  } else if (input.shape == shape && (variable.cells.empty() || input.shape != variable.shape)) {
    numbers = input.numbers;
  } else if (is_whole && input.shape == variable.shape) {
    std::ranges::transform(variable.cells, numbers.begin(),
                           [&](std::int64_t cell) { return input.numbers[cell]; });
  } else {
    throw Error({}, fmt::format("{} gives {}, but {} has {}", origin, describe_shape(input.shape), name,
                                describe_shape(shape)));
  }
  return numbers;
}

}  // namespace

PointReader::PointReader(const Model& model)
    : model_(model),
      names_{.variables = model.variables, .summaries = named_summaries(model.variables)},
      given_{std::vector<double>(model.value_count, undefined), std::vector<bool>(model.value_count)} {}

void PointReader::require_known(const std::string& name, const std::string& origin) const {
  if (std::ranges::count(model_.variables, name, &Variable::name) > 0 ||
      !elements_named(names_, name).empty()) {
    return;
  }
  std::vector<std::string> parameters;
  for (const Variable& variable : model_.variables) {
    if (!variable.is_output) {
      parameters.push_back(variable.name);
    }
  }
  throw Error(
      {}, fmt::format("{}: the model has no parameter {}", origin, name),
      {parameters.empty() ? "it has none at all" : fmt::format("it has {}", fmt::join(parameters, ", "))});
}

void PointReader::assign(const std::string& name, const Input& input, const std::string& origin) {
  const std::vector<std::size_t> elements = elements_named(names_, name);
  if (elements.empty()) {
    require_known(name, origin);  // It may be an array of no elements.
    return;
  }
  bool is_assigned = false;
  // Several parameters may each hold some cells of one array.
  for (const Variable& part : model_.variables) {
    if (part.name == name && !part.is_output) {
      std::vector<std::size_t> own(part.size);
      std::iota(own.begin(), own.end(), part.offset);
      assign_elements(part, own, name, input, origin);
      is_assigned = true;
    }
  }
  if (!is_assigned) {
    assign_elements(owner_of(model_, elements.front()), elements, name, input, origin);
  }
}

void PointReader::assign_elements(const Variable& variable, const std::vector<std::size_t>& elements,
                                  const std::string& name, const Input& input, const std::string& origin) {
  if (variable.is_output || !input.texts.empty()) {
    throw Error({},
                fmt::format("{}: {}", origin,
                            variable.is_output ? "it is an output, not a parameter" : "it needs numbers"));
  }
  const std::vector<double> numbers = numbers_for(variable, name, input, origin);
  for (std::size_t i = 0; i < elements.size(); ++i) {
    const double value = numbers[i];
    if (variable.discrete && std::abs(value - std::round(value)) > 0) {
      throw Error({}, fmt::format("{} gives {}, but {} is an integer", origin, value, variable.name));
    }
    given_.values[elements[i]] = value;
    given_.is_given[elements[i]] = true;
  }
}

void PointReader::assign_all(const std::vector<Assignment>& assignments, const std::string& option) {
  for (const auto& [name, value] : assignments) {
    const std::string origin = fmt::format("{} {}", option, name);
    assign(name, evaluate_literal(value, origin), origin);
  }
}

GivenValues read_values(const Model& model, const std::vector<Assignment>& point) {
  PointReader reader(model);
  reader.assign_all(point, "--at");
  return reader.given();
}

void require_all_values(const Model& model, const GivenValues& given) {
  const std::vector<Summary> names = named_summaries(model.variables);
  std::vector<std::string> missing;
  for (const Variable& variable : model.variables) {
    if (variable.is_output) {
      continue;
    }
    const auto first = given.is_given.begin() + static_cast<std::ptrdiff_t>(variable.offset);
    const auto last = first + static_cast<std::ptrdiff_t>(variable.size);
    if (const auto gap = std::find(first, last, false); gap != last) {
      const bool is_untouched =
          std::find(first, last, true) == last && (variable.cells.empty() || variable.is_ragged());
      missing.push_back(is_untouched ? variable.name : names[gap - given.is_given.begin()].name);
    }
  }
  if (!missing.empty()) {
    throw Error({}, fmt::format("no value is given for {}", fmt::join(missing, ", ")),
                {fmt::format("add --at '{}=VALUE'; one number fills a whole array", missing.front())});
  }
}

}  // namespace reckon
