#include <span>

#include "grammar/match.h"

namespace reckon::syntax {
namespace {

class StatementBuilder {
 public:
  explicit StatementBuilder(std::shared_ptr<const Source> source) : source_(std::move(source)) {}

  Statement build(const Match& match) {
    using enum Statement::Kind;
    switch (match.tag) {
      case Tag::data:
        return simple(data, match);
      case Tag::param:
        return simple(param, match);
      case Tag::let:
        return simple(let, match);
      case Tag::output:
        return simple(word(match.children.end()[-2]) == "~" ? output_draw : output, match);
      case Tag::observation:
        return simple(observation, match);
      case Tag::between:
        return {between,
                span(match),
                name(match.children[0]),
                {expression(match.children[1]), expression(match.children[2])},
                expression(match.children[3])};
      case Tag::factor:
        return {factor, span(match), {}, {}, expression(match.children[0])};
      case Tag::import:
        return {import, span(match), quoted(match.children[0])};
      case Tag::loop:
        return for_block(match);
      case Tag::ode:
        return ode_block(match);
      case Tag::state:
        return simple(state, match);
      case Tag::derivative:
        return simple(derivative, match);
      case Tag::jump:
        return jump_statement(match);
      default:
        return definition(match);
    }
  }

 private:
  [[nodiscard]] Span span(const Match& match) const { return {source_, match.begin, match.end}; }
  [[nodiscard]] std::string word(const Match& match) const { return std::string(span(match).text()); }
  [[nodiscard]] Name name(const Match& match) const { return {word(match), span(match)}; }
  [[nodiscard]] Name quoted(const Match& match) const { return {expression(match).text, span(match)}; }
  [[nodiscard]] Expression expression(const Match& match) const { return build_expression(match, source_); }

  [[nodiscard]] std::vector<Expression> expressions(const Match& brackets) const {
    std::vector<Expression> items;
    items.reserve(brackets.children.size());
    for (const Match& child : brackets.children) {
      items.push_back(expression(child));
    }
    return items;
  }

  [[nodiscard]] Statement simple(Statement::Kind kind, const Match& match) const {
    Statement statement{kind, span(match), name(match.children[0])};
    for (const Match& child : std::span(match.children).subspan(1)) {
      if (child.tag == Tag::brackets) {
        statement.brackets = expressions(child);
      } else if (child.tag == Tag::count || child.tag == Tag::column || child.tag == Tag::within ||
                 child.tag == Tag::keys) {
        add_clause(child, statement);
      } else if (child.tag != Tag::symbol) {
        statement.value = expression(child);
      } else if (kind == Statement::Kind::data) {
        statement.type = word(child);
      }
    }
    return statement;
  }

  [[nodiscard]] std::vector<Name> column_names(const Match& list) const {
    std::vector<Name> names;
    names.reserve(list.children.size());
    for (const Match& child : list.children) {
      names.push_back(child.tag == Tag::text ? quoted(child) : name(child));
    }
    return names;
  }

  void add_clause(const Match& clause, Statement& data) const {
    const Match& first = clause.children[0];
    bool is_repeated = false;
    if (clause.tag == Tag::count) {
      is_repeated = data.count.has_value();
      data.count = name(first);
    } else if (clause.tag == Tag::keys) {
      is_repeated = !data.keys.empty();
      data.keys = column_names(clause);
    } else if (clause.tag == Tag::column) {
      is_repeated = data.column || !data.columns.empty();
      if (first.tag == Tag::text) {
        data.column = quoted(first);
      } else {
        data.columns = column_names(first);
      }
    } else if (first.tag == Tag::text) {
      is_repeated = data.file.has_value();
      data.file = quoted(first);
    } else {
      is_repeated = data.levels.has_value();
      data.levels = expression(first);
    }
    if (is_repeated) {
      throw Error(span(clause), "this statement already has such a clause", {"keep one of the two"});
    }
  }

  Statement for_block(const Match& match) {
    const Match& binder = match.children[0];
    Statement statement{Statement::Kind::loop, span(match), name(binder.children[0])};
    statement.value = expression(binder.children[1]);
    for (const Match& child : std::span(match.children).subspan(1)) {
      statement.body.push_back(build(child));
    }
    return statement;
  }

  Statement ode_block(const Match& match) {
    Statement statement{Statement::Kind::ode, span(match), name(match.children[0])};
    statement.value = expression(match.children[1]);
    for (const Match& child : std::span(match.children).subspan(2)) {
      if (child.tag == Tag::let || child.tag == Tag::state || child.tag == Tag::derivative ||
          child.tag == Tag::jump) {
        statement.body.push_back(build(child));
      } else {
        statement.brackets.push_back(expression(child));
      }
    }
    return statement;
  }

  [[nodiscard]] Statement jump_statement(const Match& match) const {
    const std::vector<Match>& parts = match.children;
    Statement statement{Statement::Kind::jump, span(match), name(parts[1])};
    if (parts[2].tag == Tag::brackets) {
      statement.brackets = expressions(parts[2]);
    }
    statement.brackets.insert(statement.brackets.begin(), expression(parts[0]));
    statement.type = word(parts.end()[-2]);
    statement.value = expression(parts.back());
    return statement;
  }

  Statement definition(const Match& match) {
    if (match.tag == Tag::function) {
      Statement statement{Statement::Kind::function, span(match), name(match.children[0])};
      statement.function = std::make_shared<const Function>(function_of(match));
      return statement;
    }
    Statement statement{Statement::Kind::distribution, span(match)};
    statement.distribution = std::make_shared<const Distribution>(distribution_of(match));
    statement.name = statement.distribution->name;
    return statement;
  }

  Function function_of(const Match& match) {
    Function function{name(match.children[0])};
    for (const Match& child : match.children[1].children) {
      function.arguments.push_back(name(child));
    }
    for (const Match& child : std::span(match.children).subspan(2, match.children.size() - 3)) {
      function.lets.push_back(build(child));
    }
    function.result = expression(match.children.back());
    return function;
  }

  Distribution distribution_of(const Match& match) {
    Distribution distribution;
    for (const Match& child : match.children) {
      if (child.tag == Tag::symbol) {
        distribution.improper = true;
      } else if (child.tag == Tag::name) {
        distribution.name = name(child);
      } else if (child.tag == Tag::argument) {
        distribution.arguments.push_back(argument_of(child));
      } else if (child.tag == Tag::support) {
        distribution.support = spelling_of(child).domain;
      } else if (child.tag == Tag::let) {
        distribution.lets.push_back(build(child));
      } else {
        distribution.parts.push_back(function_of(child));
      }
    }
    return distribution;
  }

  [[nodiscard]] Argument argument_of(const Match& match) const {
    Argument argument;
    for (const Match& child : match.children) {
      if (child.tag == Tag::spelling) {
        argument.spellings.push_back(spelling_of(child));
      } else {
        argument.default_value = expression(child);
      }
    }
    return argument;
  }

  // Also of a support, which has a type where a spelling has its name.
  [[nodiscard]] Spelling spelling_of(const Match& match) const {
    Spelling spelling;
    for (const Match& child : match.children) {
      if (child.tag == Tag::symbol || child.tag == Tag::constraint) {
        const std::string type = word(child);
        if (type == "int") {
          spelling.domain.integer = true;
        } else if (type != "real") {
          spelling.domain.constraint = type;
        }
      } else if (child.tag == Tag::name && spelling.name.text.empty()) {
        spelling.name = name(child);
      } else if (child.tag == Tag::brackets) {
        spelling.domain.sizes = expressions(child);
      } else if (child.tag == Tag::domain) {
        add_bounds(child.children, spelling.domain);
      } else {
        spelling.conversion = expression(child);
      }
    }
    return spelling;
  }

  void add_bounds(const std::vector<Match>& parts, Domain& domain) const {
    const std::string sign = word(parts[0]);
    const Bound first{expression(parts[1]), sign == "[" || sign.ends_with('=')};
    (sign.starts_with('<') ? domain.upper : domain.lower) = first;
    if (parts.size() == 4) {
      domain.upper = Bound{expression(parts[2]), word(parts[3]) == "]"};
    }
  }

  std::shared_ptr<const Source> source_;
};

}  // namespace

Statement build_statement(const Match& match, const std::shared_ptr<const Source>& source) {
  return StatementBuilder(source).build(match);
}

}  // namespace reckon::syntax
