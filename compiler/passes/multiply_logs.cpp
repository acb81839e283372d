#include <algorithm>
#include <cmath>

#include "compiler/passes/common/summands.h"
#include "compiler/passes/passes.h"

namespace reckon::ir {
namespace {

// With fewer logarithms than this, the one that remains is most of the cost.
constexpr double fewest_logs = 24;

// Forming 1 + x rounds x to 1e-16, which is harmless only while the logarithm's scale is modest.
constexpr double largest_log1p_scale = 1000;

void multiply_logs_in(Statement sum, Expr index, Statements& statements) {
  Expr rest;
  std::vector<Statement> products;
  for (const auto& [scale, value] : summands_of(sum.value)) {
    const bool is_log1p = value.is(Op::log1p) && std::abs(scale) <= largest_log1p_scale;
    if ((is_log1p || value.is(Op::log)) && value.uses(index)) {
      products.push_back(add(sum.array, sum.subscripts, is_log1p ? value[0] + 1.0 : value[0]));
      products.back().kind = Statement::Kind::add_log;
      products.back().scale = scale;
    } else {
      rest = plus(rest, scale * value);
    }
  }
  sum.value = products.empty() ? sum.value : rest;
  if (sum.value) {
    statements.push_back(std::move(sum));
  }
  statements.insert(statements.end(), products.begin(), products.end());
}

Statements multiply_logs_within(Statements body, const Exprs& loops) {
  const auto is_steady = [](Expr subscript) { return subscript->indices.empty(); };
  Statements statements;
  for (Statement& statement : body) {
    if (statement.is_loop()) {
      Exprs inner = loops;
      inner.push_back(statement.index);
      statement.body = multiply_logs_within(std::move(statement.body), inner);
    }
    if (statement.kind == Statement::Kind::add && volume_of(loops) >= fewest_logs &&
        !statement.subscripts.empty() && std::ranges::all_of(statement.subscripts, is_steady)) {
      multiply_logs_in(std::move(statement), loops.back(), statements);
    } else {
      statements.push_back(std::move(statement));
    }
  }
  return statements;
}

}  // namespace

Statements multiply_logs(Statements statements) {
  return multiply_logs_within(std::move(statements), {});
}

}  // namespace reckon::ir
