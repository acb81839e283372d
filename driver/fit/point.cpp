#include "driver/fit/point.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "compiler/check/check.h"
#include "driver/view/wording.h"

namespace reckon {
namespace {

std::string describe_shape(const std::vector<std::int64_t>& shape) {
  return shape.empty() ? "one number" : fmt::format("{} values", fmt::join(shape, " by "));
}

const Variable& owner_of(const Model& model, std::size_t element) {
  return *std::ranges::find_if(
      model.variables, [&](const Variable& variable) { return element < variable.offset + variable.size; });
}

void refuse_unless_empty_array(const Model& model, const std::string& name) {
  std::vector<std::string> parameters;
  for (const Variable& variable : model.variables) {
    if (!variable.is_output) {
      parameters.push_back(variable.name);
    }
  }
  if (std::ranges::count(parameters, name) == 0) {
    throw Error(
        {}, fmt::format("--at {0}: the model has no parameter {0}", name),
        {parameters.empty() ? "it has none at all" : fmt::format("it has {}", fmt::join(parameters, ", "))});
  }
}

void assign(const Model& model, const Result& names, const Assignment& assignment, GivenValues& given) {
  const std::string origin = "--at " + assignment.name;
  const std::vector<std::size_t> elements = elements_named(names, assignment.name);
  const Input input = evaluate_literal(assignment.value, origin);
  if (elements.empty()) {
    refuse_unless_empty_array(model, assignment.name);
    return;
  }
  const Variable& variable = owner_of(model, elements.front());
  if (variable.is_output || !input.texts.empty()) {
    throw Error({},
                fmt::format("{}: {}", origin,
                            variable.is_output ? "it is an output, not a parameter" : "it needs numbers"));
  }
  std::vector<std::int64_t> shape;
  if (variable.name == assignment.name) {
    shape = variable.cells.empty() ? variable.shape : std::vector{std::ssize(variable.cells)};
  }
  if (!input.shape.empty() && input.shape != shape) {
    throw Error({}, fmt::format("{} gives {}, but {} has {}", origin, describe_shape(input.shape),
                                assignment.name, describe_shape(shape)));
  }
  for (std::size_t i = 0; i < elements.size(); ++i) {
    const double value = input.numbers[input.shape.empty() ? 0 : i];
    if (variable.discrete && std::abs(value - std::round(value)) > 0) {
      throw Error({}, fmt::format("{} gives {}, but {} is an integer", origin, value, variable.name));
    }
    given.values[elements[i]] = value;
    given.is_given[elements[i]] = true;
  }
}

}  // namespace

GivenValues read_values(const Model& model, const std::vector<Assignment>& point) {
  const Result names{.variables = model.variables, .summaries = named_summaries(model.variables)};
  GivenValues given{std::vector<double>(model.value_count, undefined), std::vector<bool>(model.value_count)};
  for (const Assignment& assignment : point) {
    assign(model, names, assignment, given);
  }
  return given;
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
      const bool is_untouched = std::find(first, last, true) == last && variable.cells.empty();
      missing.push_back(is_untouched ? variable.name : names[gap - given.is_given.begin()].name);
    }
  }
  if (!missing.empty()) {
    throw Error({}, fmt::format("no value is given for {}", fmt::join(missing, ", ")),
                {fmt::format("add --at '{}=VALUE'; one number fills a whole array", missing.front())});
  }
}

}  // namespace reckon
