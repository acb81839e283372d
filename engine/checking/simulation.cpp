#include "engine/checking/simulation.h"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "engine/core/point.h"
#include "engine/data/json_text.h"
#include "runtime/support/streams.h"

namespace reckon {
namespace {

// The simulator's parameters, laid out as those of a fitted model.
Model parameter_layout(const Simulator& simulator) {
  Model layout{.variables = simulator.parameters()};
  for (const Variable& variable : layout.variables) {
    layout.value_count += variable.size;
  }
  return layout;
}

// A ragged array fills the rectangle around it, with gaps; or is a list, if that would be a large waste.
Input as_input(const Variable& variable, const std::vector<double>& values) {
  if (!variable.is_ragged()) {
    return {variable.shape, values};
  }
  const double size = std::accumulate(variable.shape.begin(), variable.shape.end(), 1.0, std::multiplies());
  if (size > std::max(1e6, 10 * static_cast<double>(values.size()))) {
    return {{std::ssize(values)}, values};
  }
  std::vector<double> spread(static_cast<std::size_t>(size), undefined);
  for (std::size_t k = 0; k < values.size(); ++k) {
    spread[variable.cells[k]] = values[k];
  }
  return {variable.shape, spread};
}

NamedValues fixed_values(const Model& layout, const std::vector<Assignment>& point) {
  const GivenValues given = read_values(layout, point);
  NamedValues fixed;
  for (const Variable& variable : layout.variables) {
    const auto first = given.is_given.begin() + static_cast<std::ptrdiff_t>(variable.offset);
    const auto count =
        static_cast<std::size_t>(std::count(first, first + static_cast<std::ptrdiff_t>(variable.size), true));
    if (count == variable.size) {
      const In values = In(given.values).subspan(variable.offset, variable.size);
      fixed[variable.name] = {values.begin(), values.end()};
    } else if (count > 0) {
      throw Error({}, fmt::format("--at fixes only part of {}", variable.name),
                  {"give all of its elements, or none"});
    }
  }
  return fixed;
}

}  // namespace

Problem with_drawn_data(Problem problem, const Simulator::Outcome& outcome) {
  for (const Simulator::Drawn& drawn : outcome.data) {
    Input& input = problem.data.overrides[drawn.key] = drawn.input;
    input.origin = [](std::size_t) { return "the simulation"; };
  }
  problem.settings.clear();
  problem.files_are_operands = false;
  return problem;
}

std::string simulate_json(const Problem& problem, const std::vector<Assignment>& fixed, std::uint64_t seed,
                          std::vector<std::string>& warnings) {
  const std::shared_ptr<const ModelData> given = problem.inputs();
  const Simulator simulator(problem.source, *given);
  problem.refuse_unused_settings(*given);
  problem.refuse_defaults_for_files(*given);
  const Model layout = parameter_layout(simulator);
  Random random = stream(seed, "simulation");
  const Simulator::Outcome outcome = simulator.draw(random, fixed_values(layout, fixed));

  NamedInputs inputs = given->found_inputs();
  for (const Simulator::Drawn& drawn : outcome.data) {
    if (drawn.loses_labels) {
      warnings.push_back(
          fmt::format("some label of {} was never drawn, so a fit to these data will have fewer groups, and "
                      "number them otherwise",
                      drawn.key));
    }
    add_with_labels(inputs, drawn.key, drawn.input);
  }
  JsonMembers truth;
  for (const Variable& variable : layout.variables) {
    truth.emplace_back(variable.name, input_to_json(as_input(variable, outcome.variables.at(variable.name))));
  }
  JsonMembers members = json_members(inputs);
  members.emplace_back("true values", json_object(truth));
  return json_document(members);
}

}  // namespace reckon
