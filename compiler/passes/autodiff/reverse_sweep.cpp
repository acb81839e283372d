#include "compiler/passes/autodiff/reverse_sweep.h"

#include <algorithm>

#include "compiler/ir/rewrite.h"
#include "compiler/ir/schedule.h"
#include "compiler/passes/autodiff/derivatives.h"
#include "compiler/passes/common/summands.h"

namespace reckon::ir {
namespace {

Expr all_of_these(Graph& graph, std::span<const Expr> conditions) {
  Expr all = graph.boolean(true);
  for (const Expr condition : conditions) {
    all = both(all, condition);
  }
  return all;
}

}  // namespace

Expr ReverseSweep::GuardedAdjoint::value(std::size_t from_condition) const {
  Graph& graph = *adjoint->graph;
  return select(all_of_these(graph, std::span(conditions).subspan(from_condition)), adjoint, graph.real(0));
}

ReverseSweep::ReverseSweep(Graph& graph, Adjoints adjoints)
    : graph_(graph), adjoints_(std::move(adjoints)), levels_(1) {}

void ReverseSweep::open(Expr index, Arrays filled) {
  levels_.push_back({.index = index, .filled = std::move(filled)});
}

void ReverseSweep::close(Order order) {
  const Expr index = levels_.back().index;
  Statements body = finish();
  levels_.pop_back();
  if (!body.empty()) {
    append(loop(index, order, std::move(body)));
  }
}

Statements ReverseSweep::finish() {
  drain();
  Level& level = levels_.back();
  Statements statements = std::move(level.clears);
  std::ranges::move(level.body, std::back_inserter(statements));
  return statements;
}

void ReverseSweep::append(Statement statement) {
  levels_.back().body.push_back(std::move(statement));
}

void ReverseSweep::seed(Expr value, Expr weight) {
  send(value, {weight});
}

bool ReverseSweep::is_active(Expr expr) const {
  if (expr.is(Op::load)) {  // Its subscripts may read parameters, but pass on no derivative.
    return expr->type == Type::real && adjoints_.contains(expr->array);
  }
  return expr->type == Type::real &&
         std::ranges::any_of(expr->arrays, [&](const Array* array) { return adjoints_.contains(array); });
}

std::size_t ReverseSweep::level_of(Expr expr) const {
  const auto is_read = [&](const Array* array) { return expr.reads(array); };
  std::size_t depth = levels_.size() - 1;
  while (depth > 0 && !expr.uses(levels_[depth].index) &&
         std::ranges::none_of(levels_[depth].filled, is_read)) {
    --depth;
  }
  return depth;
}

void ReverseSweep::send(Expr expr, GuardedAdjoint flow, Expr condition) {
  if (!flow.adjoint || !is_active(expr) || (condition && condition.is_constant(0))) {
    return;
  }
  if (condition && !condition.is_constant(1) && std::ranges::count(flow.conditions, condition) == 0) {
    flow.conditions.push_back(condition);
  }
  levels_.back().pending[expr].push_back(std::move(flow));
}

ReverseSweep::GuardedAdjoint ReverseSweep::merge(const std::vector<GuardedAdjoint>& flows) {
  GuardedAdjoint merged{.conditions = flows.front().conditions};
  for (const GuardedAdjoint& flow : flows) {
    merged.conditions.erase(std::ranges::mismatch(merged.conditions, flow.conditions).in1,
                            merged.conditions.end());
  }
  Graph& graph = *flows.front().adjoint->graph;
  const std::size_t shared = merged.conditions.size();
  Expr any = graph.boolean(false);
  for (const GuardedAdjoint& flow : flows) {
    merged.adjoint = plus(merged.adjoint, flow.value(shared));
    any = either(any, all_of_these(graph, std::span(flow.conditions).subspan(shared)));
  }
  if (!any.is_constant(1)) {
    merged.conditions.push_back(any);
  }
  return merged;
}

// A node's users are younger than it is, so going from the youngest down sees each adjoint complete.
void ReverseSweep::drain(const Array* readers_of) {
  auto& pending = levels_.back().pending;
  const auto is_due = [&](const auto& entry) {
    return readers_of == nullptr || entry.first.reads(readers_of);
  };
  for (auto next = std::find_if(pending.rbegin(), pending.rend(), is_due); next != pending.rend();
       next = std::find_if(pending.rbegin(), pending.rend(), is_due)) {
    const Expr node = next->first;
    const GuardedAdjoint flow = merge(next->second);
    pending.erase(node);
    levels_.back().tallies.erase(node);
    if (node.is(Op::load)) {
      append(add(adjoints_.at(node->array), node->operands, flow.value()));
    } else if (level_of(node) + 1 < levels_.size()) {
      tally(node, flow);
    } else {
      propagate(node, flow);
    }
  }
}

void ReverseSweep::tally(Expr node, const GuardedAdjoint& flow) {
  Level& home = levels_[level_of(node)];
  const Array*& total = home.tallies[node];
  if (total == nullptr) {
    total = graph_.array("adjoint", Type::real, {});
    home.clears.push_back(clear(total));
    home.pending[node].push_back({graph_.load(total), {is_nonzero(graph_.load(total))}});
  }
  append(add(total, {}, flow.value()));
}

void ReverseSweep::propagate(Expr node, const GuardedAdjoint& flow) {
  if (is_reduction(node->op)) {
    // The derivatives may hold the reduction itself, so its reverse loop needs an index of its own.
    const Expr index = graph_.index(node[0][0], node[0][1]);
    const Expr element = substitute(node[1], {node[0]}, {index});
    const OperandAdjoint share = element_adjoint(node, element, flow.adjoint);
    open(index);
    send(element, {share.adjoint, flow.conditions}, share.condition);
    close(vector_index({index}, element) ? Order::vector : Order::parallel);
    return;
  }
  Exprs conditions = flow.conditions;
  for (const Expr finite : infinities_.finite_conditions(node)) {
    if (std::ranges::count(conditions, finite) == 0) {
      conditions.push_back(finite);
    }
  }
  for (std::size_t operand = 0; operand < node->operands.size(); ++operand) {
    if (is_active(node[operand])) {
      const OperandAdjoint share = operand_adjoint(node, operand, flow.adjoint);
      send(node[operand], {share.adjoint, conditions}, share.condition);
    }
  }
}

void ReverseSweep::reverse_routine(Statement call) {
  for (const Slice& operand : call.operands) {
    const auto found = adjoints_.find(operand.array);
    call.adjoints.push_back(found == adjoints_.end() ? Slice{} : Slice{found->second, operand.subscripts});
  }
  append(std::move(call));
}

void ReverseSweep::reverse(const Statements& forward) {
  for (auto statement = forward.rbegin(); statement != forward.rend(); ++statement) {
    Arrays filled = written_by({*statement});
    std::erase_if(filled, [&](const Array* array) { return !adjoints_.contains(array); });
    if (filled.empty()) {
      continue;
    }
    for (const Array* array : filled) {
      drain(array);
    }
    if (statement->is_loop()) {
      open(statement->index, filled);
      reverse(statement->body);
      close(statement->order == Order::forward ? Order::backward : statement->order);
    } else if (statement->routine != nullptr) {
      reverse_routine(*statement);
    } else {
      const Expr adjoint = graph_.load(adjoints_.at(statement->array), statement->subscripts);
      send(statement->value, {adjoint}, is_nonzero(adjoint));
    }
  }
}

}  // namespace reckon::ir
