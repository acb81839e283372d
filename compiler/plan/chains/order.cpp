#include "compiler/plan/chains/order.h"

#include <algorithm>
#include <queue>
#include <set>

namespace reckon::plan::chains {
namespace {

constexpr double largest_clique = 1 << 16;
// The products of a gradient may number this many for each variable, or this many in all.
constexpr double most_products_per_variable = 1024;
constexpr double most_products_anyway = 1e5;
constexpr double most_products = 3e7;

}  // namespace

Ids elimination_order(const FactorGraph& graph, const std::vector<Ids>& scopes) {
  std::vector<std::set<Id>> neighbours(graph.counts.size());
  std::vector<bool> is_left(graph.counts.size());
  for (const Ids& scope : scopes) {
    for (const Id variable : scope) {
      is_left[variable] = true;
      neighbours[variable].insert(scope.begin(), scope.end());
    }
  }
  // A variable counts among its own neighbours.
  const auto clique_size = [&](Id variable) {
    double size = 1;
    for (auto next = neighbours[variable].begin();
         next != neighbours[variable].end() && size <= largest_clique; ++next) {
      size *= graph.counts[*next];
    }
    return size;
  };
  std::priority_queue<std::pair<double, Id>> queue;
  for (Id variable = 0; variable < is_left.size(); ++variable) {
    if (is_left[variable]) {
      queue.emplace(-clique_size(variable), variable);
    }
  }
  double budget = std::clamp(most_products_per_variable * static_cast<double>(graph.counts.size()),
                             most_products_anyway, most_products);
  Ids order;
  while (!queue.empty()) {
    const auto [priority, variable] = queue.top();
    queue.pop();
    if (!is_left[variable] || -priority != clique_size(variable)) {
      continue;
    }
    budget += priority;
    if (-priority > largest_clique || budget < 0) {
      throw Obstacle{graph.states_of(variable).parameter,
                     neighbours[variable].size() > 2
                         ? "its elements are linked in a web, and too many would have to be summed at once"
                         : "it has too many values"};
    }
    order.push_back(variable);
    is_left[variable] = false;
    std::set<Id> clique = std::move(neighbours[variable]);
    clique.erase(variable);
    for (const Id neighbour : clique) {
      neighbours[neighbour].erase(variable);
      neighbours[neighbour].insert(clique.begin(), clique.end());
      queue.emplace(-clique_size(neighbour), neighbour);
    }
  }
  return order;
}

}  // namespace reckon::plan::chains
