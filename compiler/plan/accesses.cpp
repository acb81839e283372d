#include "compiler/plan/accesses.h"

#include <algorithm>

#include "compiler/ir/known.h"
#include "compiler/ir/rewrite.h"
#include "compiler/plan/tempered.h"

namespace reckon::plan {
namespace {

using ir::Expr;
using Neighbours = std::vector<std::vector<std::uint32_t>>;

constexpr std::size_t most_elements_accessed = 16;

ir::Exprs elements_read(const Context& context, const ir::Sum& sum, const ir::Parameter& parameter) {
  const auto depends = [&](Expr expr) { return context.depends(expr->arrays, parameter); };
  const auto is_looped = [&](Expr index) { return std::ranges::count(sum.indices, index) > 0; };
  if (std::ranges::any_of(sum.indices, depends)) {
    return {};
  }
  ir::Exprs elements;
  for (const Expr node : ir::nodes_below({sum.value}, depends)) {
    if (!node.is(ir::Op::load) || !context.depends({node->array}, parameter)) {
      continue;
    }
    if (node->array != parameter.array || std::ranges::any_of(node->operands, depends) ||
        !std::ranges::all_of(node->indices, is_looped)) {
      return {};
    }
    elements.push_back(node);
  }
  const auto is_placed = [](Expr element) { return std::ranges::all_of(element->operands, &Expr::known); };
  const bool has_pattern =
      elements.size() <= most_elements_accessed && std::ranges::all_of(elements, is_placed);
  return elements.size() == 1 || has_pattern ? elements : ir::Exprs();
}

void link(Expr first, Expr second, Neighbours& neighbours) {
  ir::Graph& graph = *first->graph;
  const ir::Exprs indices = (first + second)->indices;
  const auto places_of = [&](Expr element) {
    return ir::tabulate(indices,
                        select(is_in_range(graph, *element->array, element->operands),
                               flat_place(graph, *element->array, element->operands), graph.integer(0)));
  };
  const std::vector<double> firsts = places_of(first);
  const std::vector<double> seconds = places_of(second);
  for (std::size_t k = 0; k < firsts.size(); ++k) {
    const auto [earlier, later] = std::minmax(firsts[k], seconds[k]);
    if (earlier >= 1 && earlier != later) {
      neighbours[static_cast<std::size_t>(later) - 1].push_back(static_cast<std::uint32_t>(earlier) - 1);
    }
  }
}

}  // namespace

std::vector<Access> accesses_of(const Context& context, const std::vector<ir::Sum>& density,
                                const ir::Parameter& parameter) {
  std::vector<Access> accesses;
  for (const ir::Sum& sum : density) {
    if (sum.role != ir::Role::jacobian && context.depends(sum.inputs(), parameter)) {
      accesses.push_back({sum, elements_read(context, sum, parameter)});
    }
  }
  return accesses;
}

std::vector<std::vector<std::uint32_t>> independent_groups(const std::vector<Access>& accesses,
                                                           const ir::Parameter& parameter) {
  const bool all_linked =
      std::ranges::any_of(accesses, [](const Access& access) { return access.elements.empty(); });
  Neighbours neighbours(parameter.array->size());
  for (const Access& access : accesses) {
    for (std::size_t k = 0; k < access.elements.size() && !all_linked; ++k) {
      for (std::size_t other = 0; other < k; ++other) {
        link(access.elements[other], access.elements[k], neighbours);
      }
    }
  }
  // Greedy colouring: each element joins the first group that has none of its neighbours.
  std::vector<std::vector<std::uint32_t>> groups;
  std::vector<std::size_t> group_of(neighbours.size());
  std::vector<std::int64_t> barred_for(neighbours.size() + 1, -1);
  for (std::uint32_t element = 0; element < neighbours.size(); ++element) {
    for (const std::uint32_t neighbour : neighbours[element]) {
      barred_for[group_of[neighbour]] = element;
    }
    std::size_t group = all_linked ? element : 0;
    while (barred_for[group] == element) {
      ++group;
    }
    group_of[element] = group;
    groups.resize(std::max(groups.size(), group + 1));
    groups[group].push_back(element);
  }
  return groups;
}

}  // namespace reckon::plan
