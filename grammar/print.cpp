#include "grammar/print.h"

#include <fmt/core.h>

#include <array>

namespace reckon::syntax {
namespace {

std::string spaced(const std::vector<Expression>& expressions) {
  std::string text;
  for (const Expression& expression : expressions) {
    text += " " + print(expression);
  }
  return text;
}

std::string bracketed(const std::vector<Expression>& expressions) {
  return expressions.empty() ? "" : "[" + spaced(expressions).substr(1) + "]";
}

std::string print_domain(const Domain& domain) {
  const char* plain = domain.integer ? "int" : "real";
  std::string text = (domain.constraint.empty() ? plain : domain.constraint) + bracketed(domain.sizes);
  if (domain.lower) {
    text += fmt::format(" {} {}", domain.lower->closed ? ">=" : ">", print(domain.lower->value));
  }
  if (domain.upper) {
    text += fmt::format(" {} {}", domain.upper->closed ? "<=" : "<", print(domain.upper->value));
  }
  return text;
}

std::string print_statements(const std::vector<Statement>& statements, const std::string& indent);

std::string print_function(const Function& function, const std::string& indent) {
  std::string text = indent + "function " + function.name.text;
  for (const Name& argument : function.arguments) {
    text += " " + argument.text;
  }
  return fmt::format("{}\n{}{}  {}\n", text, print_statements(function.lets, indent + "  "), indent,
                     print(function.result));
}

std::string print_distribution(const Distribution& distribution) {
  std::string text = fmt::format("{}distribution {}: {}\n", distribution.improper ? "improper " : "",
                                 distribution.name.text, print_domain(distribution.support));
  for (const Argument& argument : distribution.arguments) {
    for (const Spelling& spelling : argument.spellings) {
      const bool first = &spelling == &argument.spellings.front();
      const std::optional<Expression>& extra = first ? argument.default_value : spelling.conversion;
      text += fmt::format("  {} {}: {}", first ? "argument" : "      or", spelling.name.text,
                          print_domain(spelling.domain));
      text += extra ? fmt::format(", {} {}\n", first ? "by default" : "giving", print(*extra)) : "\n";
    }
  }
  text += print_statements(distribution.lets, "  ");
  for (const Function& part : distribution.parts) {
    text += print_function(part, "  ");
  }
  return text;
}

std::string spelled(const std::vector<Name>& names) {
  std::string text;
  for (const Name& name : names) {
    text += fmt::format("{}{}", text.empty() ? "" : ", ", name.span.text());
  }
  return text;
}

std::string print_clauses(const Statement& data) {
  std::string text = data.count ? " of " + data.count->text : "";
  text += data.levels ? " in " + print(*data.levels) : "";
  text += data.column ? " from " + spelled({*data.column}) : "";
  text += data.columns.empty() ? "" : " from [" + spelled(data.columns) + "]";
  text += data.file ? " in " + spelled({*data.file}) : "";
  return text + (data.keys.empty() ? "" : " by " + spelled(data.keys));
}

std::string print_statement(const Statement& statement, const std::string& indent) {
  if (statement.function) {
    return print_function(*statement.function, indent);
  }
  if (statement.distribution) {
    return print_distribution(*statement.distribution);
  }
  static constexpr std::array keywords = {
      "data",     "param",        "let",    "output",  "draw", "observe", "factor",     "for",
      "function", "distribution", "import", "observe", "ode",  "state",   "derivative", "jump"};
  std::string text = indent + keywords[static_cast<std::size_t>(statement.kind)];
  text += statement.name.text.empty() ? "" : " " + std::string(statement.name.span.text());
  text += statement.type.empty() ? "" : ": " + statement.type;
  text += bracketed(statement.brackets);
  text += print_clauses(statement);
  text += statement.value ? " " + print(*statement.value) : "";
  return text + "\n" + print_statements(statement.body, indent + "  ");
}

std::string print_statements(const std::vector<Statement>& statements, const std::string& indent) {
  std::string text;
  for (const Statement& statement : statements) {
    text += print_statement(statement, indent);
  }
  return text;
}

}  // namespace

std::string print(const Program& program) {
  return print_statements(program.statements, "");
}

std::string print(const Expression& expression) {
  const auto form = [&](const std::string& head) { return "(" + head + spaced(expression.operands) + ")"; };
  switch (expression.kind) {
    using enum Expression::Kind;
    case call:
    case unary:
    case binary:
      return form(expression.text);
    case named:
      return form("= " + expression.text);
    case binder:
      return form("in " + expression.text);
    case subscript:
      return form("index");
    case range:
      return form(":");
    case conditional:
      return form("if");
    case array:
      return form("array");
    case comprehension:
      return form(expression.is_over_interval() ? "over" : "for");
    default:
      return std::string(expression.span.text());
  }
}

}  // namespace reckon::syntax
