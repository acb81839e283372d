#include "compiler/ir/program.h"

#include <algorithm>
#include <set>

namespace reckon::ir {

Exprs Statement::expressions() const {
  Exprs found = subscripts;
  if (is_loop()) {
    found = index->operands;
  }
  if (value) {
    found.push_back(value);
  }
  for (const Slice& operand : operands) {
    found.insert(found.end(), operand.subscripts.begin(), operand.subscripts.end());
  }
  return found;
}

Statement loop(Expr index, Order order, Statements body) {
  return {.kind = Statement::Kind::loop, .index = index, .order = order, .body = std::move(body)};
}

Statement clear(const Array* array) {
  return {.kind = Statement::Kind::clear, .array = array};
}

Statement store(const Array* array, Exprs subscripts, Expr value) {
  return {
      .kind = Statement::Kind::store, .array = array, .subscripts = std::move(subscripts), .value = value};
}

Statement add(const Array* array, Exprs subscripts, Expr value) {
  return {.kind = Statement::Kind::add, .array = array, .subscripts = std::move(subscripts), .value = value};
}

void for_each_statement(const Statements& statements, const std::function<void(const Statement&)>& visit) {
  for (const Statement& statement : statements) {
    visit(statement);
    for_each_statement(statement.body, visit);
  }
}

Statements map_expressions(Statements statements, const std::function<Expr(Expr)>& map) {
  const auto map_all = [&](Exprs& exprs) { std::ranges::transform(exprs, exprs.begin(), map); };
  for (Statement& statement : statements) {
    statement.index = statement.index ? map(statement.index) : Expr();
    statement.value = statement.value ? map(statement.value) : Expr();
    map_all(statement.subscripts);
    for (Slice& operand : statement.operands) {
      map_all(operand.subscripts);
    }
    for (Slice& adjoint : statement.adjoints) {
      map_all(adjoint.subscripts);
    }
    statement.body = map_expressions(std::move(statement.body), map);
  }
  return statements;
}

Arrays written_by(const Statements& statements) {
  std::set<const Array*, ById> written;
  for_each_statement(statements, [&](const Statement& statement) {
    if (statement.array != nullptr) {
      written.insert(statement.array);
    } else if (statement.routine != nullptr && statement.adjoints.empty()) {
      written.insert(statement.operands.back().array);
    }
    for (std::size_t k = 0; k + 1 < statement.adjoints.size(); ++k) {
      if (statement.adjoints[k].array != nullptr) {
        written.insert(statement.adjoints[k].array);
      }
    }
  });
  return {written.begin(), written.end()};
}

}  // namespace reckon::ir
