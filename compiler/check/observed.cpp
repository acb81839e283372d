#include "compiler/check/observed.h"

#include <algorithm>
#include <map>

namespace reckon::checker {
namespace {

using syntax::Expression;
using syntax::Statement;

// For each input and each let, the input that it is made from: the first array in its formula, else the first
// scalar.
using Behind = std::map<std::string, const Statement*>;

const Statement* input_in(const Expression& expression, const Behind& behind) {
  if (expression.kind == Expression::Kind::name) {
    return behind.contains(expression.text) ? behind.at(expression.text) : nullptr;
  }
  const Statement* best = nullptr;
  for (const Expression& operand : expression.operands) {
    const Statement* found = input_in(operand, behind);
    if (best == nullptr || (found != nullptr && best->brackets.empty() && !found->brackets.empty())) {
      best = found;
    }
  }
  return best;
}

bool observes(const std::string& input, const std::vector<Statement>& statements, Behind& behind) {
  return std::ranges::any_of(statements, [&](const Statement& statement) {
    const std::string& name = statement.name.text;
    if (statement.kind == Statement::Kind::data) {
      behind[name] = &statement;
    } else if (statement.kind == Statement::Kind::let || statement.kind == Statement::Kind::output) {
      behind[name] = input_in(*statement.value, behind);
    } else if (statement.kind == Statement::Kind::observation) {
      return behind[name] != nullptr && behind[name]->name.text == input;
    }
    return observes(input, statement.body, behind);
  });
}

}  // namespace

bool mentions(const Expression& expression, const std::string& name) {
  return (expression.kind == Expression::Kind::name && expression.text == name) ||
         std::ranges::any_of(expression.operands,
                             [&](const Expression& operand) { return mentions(operand, name); });
}

bool is_observed(const std::string& name, const std::vector<Statement>& statements) {
  return std::ranges::any_of(statements, [&](const Statement& statement) {
    return (statement.kind == Statement::Kind::observation && statement.name.text == name) ||
           is_observed(name, statement.body);
  });
}

bool lies_behind_observation(const std::string& input, const std::vector<Statement>& program) {
  Behind behind;
  return observes(input, program, behind);
}

}  // namespace reckon::checker
