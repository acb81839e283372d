#include <algorithm>

#include "compiler/ir/rewrite.h"
#include "compiler/passes/passes.h"

namespace reckon::ir {
namespace {

// Whether the body tests the index in a way that is decided once the first step is set apart.
bool tests_first_step(const Statement& recurrence, Expr later) {
  Exprs roots;
  for_each_statement(recurrence.body, [&](const Statement& statement) {
    const Exprs own = statement.expressions();
    roots.insert(roots.end(), own.begin(), own.end());
  });
  return std::ranges::any_of(nodes_below(roots), [&](Expr node) {
    return node->type == Type::boolean && node->arrays.empty() && node->indices == Exprs{recurrence.index} &&
           substitute(node, {recurrence.index}, {later}).is(Op::constant);
  });
}

Statements body_at(const Statement& recurrence, Expr step) {
  // One substitution for the whole body keeps its statements sharing their work.
  Rewriter rewriter([&](Expr node) { return node == recurrence.index ? step : node; });
  Statements body = map_expressions(recurrence.body, std::ref(rewriter));
  std::erase_if(body, [](const Statement& statement) {
    return statement.kind == Statement::Kind::add && statement.value.is_constant(0);
  });
  return body;
}

// A scalar that is cleared in the loop belongs to it, and cannot also serve outside.
bool has_private_scalars(const Statement& recurrence) {
  bool found = false;
  for_each_statement(recurrence.body,
                     [&](const Statement& statement) { found |= statement.kind == Statement::Kind::clear; });
  return found;
}

}  // namespace

Statements peel_first_steps(Statements statements) {
  Statements peeled;
  for (Statement& statement : statements) {
    const bool recurs =
        statement.is_loop() && (statement.order == Order::forward || statement.order == Order::backward);
    if (!recurs || !is_fixed(statement.index) || volume_of({statement.index}) < 3 ||
        has_private_scalars(statement)) {
      peeled.push_back(std::move(statement));
      continue;
    }
    const Expr first = statement.index[0];
    const Expr later = first->graph->index(first + 1, statement.index[1]);
    if (!tests_first_step(statement, later)) {
      peeled.push_back(std::move(statement));
      continue;
    }
    Statements parts = body_at(statement, first);
    parts.insert(statement.order == Order::forward ? parts.end() : parts.begin(),
                 loop(later, statement.order, body_at(statement, later)));
    peeled.insert(peeled.end(), parts.begin(), parts.end());
  }
  return peeled;
}

}  // namespace reckon::ir
