#include "compiler/ir/analysis/cost.h"

#include <algorithm>
#include <unordered_set>

#include "compiler/ir/rewrite.h"

namespace reckon::ir {
namespace {

constexpr double shortest_long_loop = 64;
constexpr double cost_of_solve = 1e5;

double most_trips(Expr index) {
  return static_cast<double>(shape_of({index})[0]);
}

}  // namespace

double own_cost(Expr node) {
  if (node.is(Op::constant) || node.is(Op::index) || node.is(Op::detach)) {
    return 0;
  }
  const bool is_function = node.is(Op::call) || node.is(Op::draw) || node.is(Op::divide) ||
                           node.is(Op::log_add_exp) || (node->op >= Op::sqrt && node->op <= Op::inv_logit) ||
                           is_reduction(node->op) || (node.is(Op::power) && !node[1].is_constant(2));
  return is_function ? cost_of_function : 1;
}

Cost cost_of(const Statements& statements) {
  Cost cost;
  Exprs roots;
  std::unordered_set<Expr> long_vector_loops;
  for_each_statement(statements, [&](const Statement& statement) {
    std::ranges::copy(statement.expressions(), std::back_inserter(roots));
    cost.total += statement.formulas ? cost_of_solve : 0;
    if (statement.is_loop() && statement.order == Order::vector &&
        most_trips(statement.index) >= shortest_long_loop) {
      long_vector_loops.insert(statement.index);
    }
  });
  for (const Expr node : nodes_below(roots)) {
    double times = 1;
    bool is_wide = false;
    for (const Expr index : node->indices) {
      // A ragged loop covers its range once in all, however many outer steps share it.
      times = index->indices.size() > 1 ? most_trips(index) : times * most_trips(index);
      is_wide |= long_vector_loops.contains(index);
    }
    cost.total += times * own_cost(node);
    cost.in_vector_functions +=
        is_wide && node->op >= Op::exp && node->op <= Op::inv_logit ? times * own_cost(node) : 0;
  }
  return cost;
}

double cost_of(Computation computation) {
  drop_unread_families(computation);
  Exprs roots;
  double cost = 0;
  for (const Family& family : computation.families) {
    if (family.value) {
      roots.push_back(family.value);
    } else if (!family.arguments.empty()) {
      const auto rows = static_cast<double>(family.arguments[0].rows());
      cost += volume_of(family.indices) * rows * rows *
              static_cast<double>(family.arguments.back().columns()) / 3;
    }
  }
  std::ranges::transform(computation.sums, std::back_inserter(roots), &Sum::value);
  for (const Expr node : nodes_below(roots, [](Expr each) { return !each.known(); })) {
    double times = 1;
    for (const Expr index : node->indices) {
      times = index->indices.size() > 1 ? most_trips(index) : times * most_trips(index);
    }
    cost += times * own_cost(node);
  }
  return cost;
}

}  // namespace reckon::ir
