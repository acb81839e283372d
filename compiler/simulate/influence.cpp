#include "compiler/simulate/influence.h"

#include <algorithm>

namespace reckon::simulation {
namespace {

using syntax::Expression;
using syntax::Statement;

void collect_names(const Expression& expression, bool values_only, std::vector<std::string>& names) {
  if (expression.kind == Expression::Kind::name && std::ranges::count(names, expression.text) == 0) {
    names.push_back(expression.text);
  }
  // A call may be that of a state.
  if (expression.kind == Expression::Kind::call && std::ranges::count(names, expression.text + "()") == 0) {
    names.push_back(expression.text + "()");
  }
  if (values_only && expression.kind == Expression::Kind::call && expression.text == "missing") {
    return;
  }
  for (const Expression& operand : expression.operands) {
    collect_names(operand, values_only, names);
  }
}

void collect_names(const Statement& statement, std::vector<std::string>& names) {
  for (const Expression& bracket : statement.brackets) {
    collect_names(bracket, false, names);
  }
  if (statement.value) {
    collect_names(*statement.value, false, names);
  }
  if (statement.kind == Statement::Kind::observation) {
    names.push_back(statement.name.text);
  }
  for (const Statement& inner : statement.body) {
    collect_names(inner, names);
  }
}

bool has_state(const Statement& ode, const std::string& call) {
  return std::ranges::any_of(ode.body, [&](const Statement& inner) {
    return inner.kind == Statement::Kind::state && inner.name.text + "()" == call;
  });
}

bool observes_or_defines(const Statement& statement, const std::vector<std::string>& names) {
  if (statement.kind == Statement::Kind::ode) {
    return std::ranges::any_of(names, [&](const std::string& name) { return has_state(statement, name); });
  }
  if (statement.kind == Statement::Kind::loop) {
    return std::ranges::any_of(statement.body,
                               [&](const Statement& inner) { return observes_or_defines(inner, names); });
  }
  return statement.kind == Statement::Kind::observation || std::ranges::count(names, statement.name.text) > 0;
}

}  // namespace

std::vector<const Statement*> statements_of_kind(const std::vector<Statement>& statements,
                                                 Statement::Kind kind) {
  std::vector<const Statement*> found;
  for (const Statement& statement : statements) {
    if (statement.kind == kind) {
      found.push_back(&statement);
    }
    std::ranges::copy(statements_of_kind(statement.body, kind), std::back_inserter(found));
  }
  return found;
}

std::vector<std::string> names_behind(const Expression& expression, const std::vector<Statement>& program,
                                      const std::string& opaque) {
  std::vector<const Statement*> definitions = statements_of_kind(program, Statement::Kind::let);
  std::ranges::copy(statements_of_kind(program, Statement::Kind::output), std::back_inserter(definitions));
  const std::vector<const Statement*> odes = statements_of_kind(program, Statement::Kind::ode);
  std::vector<std::string> names;
  collect_names(expression, true, names);
  for (std::size_t next = 0; next < names.size(); ++next) {
    for (const Statement* definition : definitions) {
      if (definition->name.text == names[next] && names[next] != opaque) {
        collect_names(*definition->value, true, names);
      }
    }
    for (const Statement* ode : odes) {
      if (has_state(*ode, names[next])) {
        collect_names(*ode, names);
      }
    }
  }
  return names;
}

std::vector<const Statement*> outcomes_of(const Statement& observation,
                                          const std::vector<Statement>& program) {
  const std::string& observed = observation.name.text;
  std::vector<const Statement*> inputs;
  for (const std::string& name : names_behind({Expression::Kind::name, {}, observed}, program)) {
    for (const Statement& statement : program) {
      if (statement.kind == Statement::Kind::data && statement.name.text == name &&
          !statement.brackets.empty()) {
        inputs.push_back(&statement);
      }
    }
  }
  const std::vector<std::string> given = names_behind(*observation.value, program, observed);
  std::vector<const Statement*> others = inputs;
  std::erase_if(others,
                [&](const Statement* input) { return std::ranges::count(given, input->name.text) > 0; });
  return others.empty() ? inputs : others;
}

std::set<const Statement*> behind_observations(const std::vector<Statement>& program) {
  std::set<const Statement*> needed;
  std::vector<std::string> names;
  for (auto statement = program.rbegin(); statement != program.rend(); ++statement) {
    if (observes_or_defines(*statement, names)) {
      needed.insert(&*statement);
      collect_names(*statement, names);
    }
  }
  return needed;
}

}  // namespace reckon::simulation
