// The library's functions of a graph.
#include <algorithm>

#include "compiler/front/core/temporaries.h"
#include "compiler/front/lower/array_functions/array_functions.h"

namespace reckon::front {

// _edges(first, second, nodes): a row for each pair of different nodes, however often and in whichever order
// it is listed. A node that does not exist is left for the heading of the distribution to report.
Value lower_edges(const Call& call) {
  const std::vector<double> first = call.numbers(0, call.vector(0), "edges");
  const std::vector<double> second = call.numbers(1, call.vector(1), "edges");
  const Expr nodes = lower_size(call.scope, call.written.operands[2]);
  if (!nodes.is(Op::constant)) {
    throw Error(call.span(), "the number of nodes in a graph must be fixed");
  }
  std::vector<std::pair<double, double>> pairs;
  for (std::size_t k = 0; k < std::min(first.size(), second.size()); ++k) {
    const auto [low, high] = std::minmax(first[k], second[k]);
    if (low >= 1 && low < high && high <= nodes->value) {
      pairs.emplace_back(low, high);
    }
  }
  std::ranges::sort(pairs);
  pairs.erase(std::unique(pairs.begin(), pairs.end()), pairs.end());
  std::vector<double> ends;
  for (const auto& [low, high] : pairs) {
    ends.insert(ends.end(), {low, high});
  }
  ir::Graph& graph = call.context.graph;
  const ir::Array* array = graph.known_array("edges", Type::integer, {std::ssize(pairs), 2}, std::move(ends));
  const Exprs axes = graph.indices(array->shape);
  return {axes, graph.load(array, axes)};
}

// _components(edges, nodes)
Value lower_components(const Call& call) {
  const Expr nodes = lower_size(call.scope, call.written.operands[1]);
  const Value components = call_routine(call.context, "components", {call.value(0)}, {nodes});
  return {components.axes, apply(Op::floor, components.element)};
}

// _laplacian_log_determinant(edges, components)
Value lower_laplacian_log_determinant(const Call& call) {
  return call_routine(call.context, "laplacian_log_determinant", call.values(), {});
}

// _intrinsic_field(edges, components, normals)
Value lower_intrinsic_field(const Call& call) {
  const std::vector<Value> arguments = call.values();
  return call_routine(call.context, "intrinsic_field", arguments, arguments[1].extents());
}

}  // namespace reckon::front
