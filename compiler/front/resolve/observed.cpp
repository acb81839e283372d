#include "compiler/front/resolve/observed.h"

#include <algorithm>
#include <map>

namespace reckon::front {
namespace {

using syntax::Expression;
using syntax::Statement;

// For each input and each let, the input that it is made from: the first array in its formula, else the first
// scalar.
using InputsByName = std::map<std::string, const Statement*>;

const Statement* input_in(const Expression& expression, const InputsByName& behind) {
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

bool observes(const std::string& input, const std::vector<Statement>& statements, InputsByName& behind) {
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

// With those inside loops.
std::vector<const Statement*> all_statements(const std::vector<Statement>& statements) {
  std::vector<const Statement*> all;
  for (const Statement& statement : statements) {
    all.push_back(&statement);
    std::ranges::copy(all_statements(statement.body), std::back_inserter(all));
  }
  return all;
}

// Whether each element of the result is made from one element of this operand, so that a gap stays in place.
bool passes_elements(const Expression& formula, std::size_t operand) {
  static const std::set<std::string_view> functions = {"exp", "expm1", "log",  "log1p", "log2",  "log10",
                                                       "abs", "sqrt",  "ceil", "floor", "round", "logit"};
  using enum Expression::Kind;
  switch (formula.kind) {
    case conditional:
      return operand > 0;
    case subscript:
    case comprehension:
      return operand == 0;
    case binary:
      return formula.text.size() == 1 &&
             std::string_view("+-*/^").find(formula.text) != std::string_view::npos;
    case unary:
      return formula.text != "not";
    case call:
      return functions.contains(formula.text) ||
             ((formula.text == "min" || formula.text == "max") && formula.operands.size() == 2);
    default:
      return formula.kind == array;
  }
}

// Whether it reads the name in any other way, as a mean, a condition or a subscript does.
bool consumes(const Expression& formula, const std::string& name) {
  for (std::size_t k = 0; k < formula.operands.size(); ++k) {
    const Expression& operand = formula.operands[k];
    if (passes_elements(formula, k) ? consumes(operand, name) : mentions(operand, name)) {
      return true;
    }
  }
  return false;
}

bool lies_behind_ends(const std::string& name, const std::vector<Statement>& program) {
  const auto is_behind = [&](const Expression& end) { return names_behind(end, program).contains(name); };
  return std::ranges::any_of(all_statements(program), [&](const Statement* statement) {
    return statement->kind == Statement::Kind::between && std::ranges::any_of(statement->brackets, is_behind);
  });
}

}  // namespace

bool mentions(const Expression& expression, const std::string& name) {
  return (expression.kind == Expression::Kind::name && expression.text == name) ||
         std::ranges::any_of(expression.operands,
                             [&](const Expression& operand) { return mentions(operand, name); });
}

bool is_observed(const std::string& name, const std::vector<Statement>& statements) {
  const auto observes_it = [&](const Statement* statement) {
    return statement->kind == Statement::Kind::observation && statement->name.text == name;
  };
  return std::ranges::any_of(all_statements(statements), observes_it) || lies_behind_ends(name, statements);
}

bool lies_behind_observation(const std::string& input, const std::vector<Statement>& program) {
  InputsByName behind;
  return observes(input, program, behind);
}

std::vector<const Expression*> names_passed_through(const Expression& formula) {
  if (formula.kind == Expression::Kind::name) {
    return {&formula};
  }
  std::vector<const Expression*> names;
  for (std::size_t k = 0; k < formula.operands.size(); ++k) {
    if (passes_elements(formula, k)) {
      std::ranges::copy(names_passed_through(formula.operands[k]), std::back_inserter(names));
    }
  }
  return names;
}

std::set<std::string> names_behind(const Expression& formula, const std::vector<Statement>& program) {
  std::set<std::string> names;
  const auto add_names = [&](const Expression& expression) {
    for (const Expression* name : names_passed_through(expression)) {
      names.insert(name->text);
    }
  };
  add_names(formula);
  const std::vector<const Statement*> all = all_statements(program);
  for (auto statement = all.rbegin(); statement != all.rend(); ++statement) {
    if ((*statement)->kind == Statement::Kind::let && names.contains((*statement)->name.text)) {
      add_names(*(*statement)->value);
    }
  }
  return names;
}

bool only_ends_read(const std::string& name, const std::vector<Statement>& program) {
  if (!lies_behind_ends(name, program)) {
    return false;
  }
  std::set<std::string> carriers = {name};
  const auto reads = [&](const Expression& expression) {
    return std::ranges::any_of(carriers, [&](const std::string& each) { return mentions(expression, each); });
  };
  const auto uses_up = [&](const Expression& expression) {
    return std::ranges::any_of(carriers, [&](const std::string& each) { return consumes(expression, each); });
  };
  for (const Statement* statement : all_statements(program)) {
    const bool in_value = statement->value && reads(*statement->value);
    const bool in_brackets = statement->kind == Statement::Kind::between
                                 ? std::ranges::any_of(statement->brackets, uses_up)
                                 : std::ranges::any_of(statement->brackets, reads);
    const bool is_observed_whole =
        statement->kind == Statement::Kind::observation && carriers.contains(statement->name.text);
    if (in_brackets || is_observed_whole ||
        (in_value && (statement->kind != Statement::Kind::let || uses_up(*statement->value)))) {
      return false;
    }
    if (in_value) {
      carriers.insert(statement->name.text);
    }
  }
  return true;
}

}  // namespace reckon::front
