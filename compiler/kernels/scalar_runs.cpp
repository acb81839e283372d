#include "compiler/kernels/scalar_runs.h"

#include <algorithm>
#include <unordered_map>
#include <unordered_set>

#include "compiler/ir/rewrite.h"

namespace reckon::kernels {
namespace {

using ir::Argument;

constexpr std::size_t shortest_joined_run = 24;

// A scalar that the kernel only loads, and where its gradient goes, if anywhere.
struct ScalarInput {
  Argument value;
  Argument gradient;

  [[nodiscard]] bool follows(const ScalarInput& other) const {
    const auto is_next = [](const Argument& next, const Argument& last) {
      if (next.array == nullptr || last.array == nullptr) {
        return next.array == last.array;
      }
      return next.buffer == last.buffer && next.offset == last.offset + 1;
    };
    return is_next(value, other.value) && is_next(gradient, other.gradient);
  }
};

std::vector<ScalarInput> scalar_inputs(const std::vector<Argument>& arguments,
                                       const ir::Computation& computation,
                                       const std::vector<ir::GradientTarget>& gradients) {
  std::unordered_set<const ir::Array*> others(computation.totals.begin(), computation.totals.end());
  for (const ir::Family& family : computation.families) {
    others.insert(family.array);
    for (const ir::Slice& slice : family.arguments) {
      others.insert(slice.array);
    }
  }
  std::unordered_map<const ir::Array*, Argument> places;
  for (const Argument& argument : arguments) {
    places.emplace(argument.array, argument);
  }
  std::unordered_map<const ir::Array*, Argument> gradient_of;
  for (const ir::GradientTarget& target : gradients) {
    others.insert(target.gradient);
    if (places.contains(target.gradient)) {
      gradient_of.emplace(target.array, places.at(target.gradient));
    } else {
      others.insert(target.array);
    }
  }
  std::vector<ScalarInput> inputs;
  for (const Argument& argument : arguments) {
    const ir::Array* array = argument.array;
    if (array->shape.empty() && array->type == ir::Type::real && !others.contains(array)) {
      inputs.push_back({argument, gradient_of[array]});
    }
  }
  return inputs;
}

}  // namespace

void join_scalar_runs(std::vector<Argument>& arguments, ir::Computation& computation,
                      std::vector<ir::GradientTarget>& gradients) {
  if (arguments.size() < shortest_joined_run) {
    return;
  }
  ir::Graph& graph = *computation.graph;
  std::unordered_map<const ir::Array*, ir::Expr> elements;
  const std::vector<ScalarInput> inputs = scalar_inputs(arguments, computation, gradients);
  for (std::size_t first = 0, end = 1; first < inputs.size(); first = end++) {
    while (end < inputs.size() && inputs[end].follows(inputs[end - 1])) {
      ++end;
    }
    if (end - first < shortest_joined_run) {
      continue;
    }
    const auto join = [&](Argument argument, const char* name) {
      argument.array = graph.array(name, ir::Type::real, {static_cast<std::int64_t>(end - first)});
      return arguments.emplace_back(argument).array;
    };
    const ir::Array* run = join(inputs[first].value, "scalars");
    if (inputs[first].gradient.array != nullptr) {
      gradients.push_back({run, join(inputs[first].gradient, "gradient")});
    }
    for (std::size_t place = first; place < end; ++place) {
      const ir::Expr subscript = graph.integer(static_cast<std::int64_t>(place - first + 1));
      elements.emplace(inputs[place].value.array, graph.load(run, {subscript}));
    }
  }
  if (elements.empty()) {
    return;
  }
  std::erase_if(gradients, [&](const ir::GradientTarget& target) { return elements.contains(target.array); });
  ir::rewrite(computation, [&](ir::Expr node) {
    const auto found = elements.find(node->array);
    return found == elements.end() ? node : found->second;
  });
}

}  // namespace reckon::kernels
