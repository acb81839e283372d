#include "compiler/front/resolve/names.h"

#include <fmt/format.h>

#include <algorithm>

#include "compiler/front/resolve/loops.h"
#include "compiler/front/resolve/resolver.h"
#include "compiler/front/resolve/scoped_push.h"
#include "compiler/front/tables/input_request.h"
#include "compiler/front/tables/limits.h"
#include "grammar/wording.h"

namespace reckon::front {
namespace {

bool has_likelihood(const std::vector<Statement>& statements) {
  return std::ranges::any_of(statements, [](const Statement& statement) {
    return statement.kind == Statement::Kind::observation || statement.kind == Statement::Kind::factor ||
           statement.kind == Statement::Kind::between || has_likelihood(statement.body);
  });
}

class StatementResolver : public Resolver {
 public:
  using Resolver::Resolver;

  void resolve(const Statement& root) {
    for (const Member& member :
         root.kind == Statement::Kind::loop ? members_of(root) : std::vector<Member>()) {
      const Statement& own = *member.statement;
      require_loop_subscripts(own, member.loops);
      members_[&own] = &define(own.name, &own);
      members_[&own]->drawn = own.kind == Statement::Kind::output_draw;
    }
    resolve_in(root, {});
  }

  void resolve_definition(const Statement& definition) {
    in_definition = true;
    if (definition.function) {
      body(*definition.function);
    } else {
      declared_distribution(*definition.distribution);
    }
  }

  [[nodiscard]] std::vector<Diagnostic> warnings() const {
    // Without data, the prior itself is what the model asks for.
    const bool is_fitted = has_likelihood(definitions.program().statements);
    std::vector<Diagnostic> found;
    for (const Entry& entry : entries) {
      if (entry.used || entry.statement == nullptr) {
        continue;
      }
      if (entry.statement->kind == Statement::Kind::let) {
        found.push_back({entry.name.span,
                         fmt::format("nothing uses {}", entry.name.text),
                         {"to have it saved and summarised, write 'output' in place of 'let'"},
                         Severity::warning});
      } else if (entry.statement->kind == Statement::Kind::param && is_fitted) {
        found.push_back(
            {entry.name.span,
             fmt::format("nothing reads {}, so the data say nothing of it beyond its prior", entry.name.text),
             {"use it, or remove it; a prediction is best written as 'output ... ~'"},
             Severity::warning});
      }
    }
    return found;
  }

 private:
  static void require_loop_subscripts(const Statement& own, const Loops& loops) {
    std::set<std::size_t> brackets;
    std::vector<std::string> indices;
    for (const Statement* loop : loops) {
      brackets.insert(bracket_of(own, *loop));
      indices.push_back(loop->name.text);
    }
    if (brackets.size() < loops.size() || brackets.contains(own.brackets.size())) {
      throw Error(own.name.span, fmt::format("{} would be defined again in each iteration", own.name.text),
                  {fmt::format("subscript it, as in {}[{}], or move it out of the loop", own.name.text,
                               fmt::join(indices, ", "))});
    }
  }

  void resolve_in(const Statement& own, Loops loops) {
    using enum Statement::Kind;
    statement = &own;
    const bool is_global = own.kind == data || own.function || own.distribution || own.kind == import;
    if (is_global && !loops.empty()) {
      throw Error(own.span, "this cannot be inside a loop", {"move it above the loop"});
    }
    if (in_definition && own.kind != let && own.kind != loop) {
      throw Error(own.span, "a function can hold only 'let' and 'for'");
    }
    if (own.kind == data) {
      input(own);
    } else if (own.kind == factor) {
      value(*own.value);
    } else if (own.kind == observation) {
      observe(own);
    } else if (own.kind == between) {
      value(own.brackets[0]);
      value(own.brackets[1]);
      distribution_call(*own.value);
    } else if (own.kind == ode) {
      equations(own);
    } else if (own.kind == loop && is_local_loop(own, loops)) {
      resolve(own);
    } else if (own.kind == loop) {
      const ScopedPush<Names> of_index(scopes, {Names()});
      index(own.name, *own.value);
      const ScopedPush<Names> of_body(scopes, {Names()});
      loops.push_back(&own);
      for (const Statement& inner : own.body) {
        resolve_in(inner, loops);
      }
    } else if (!is_global) {
      definition(own);
    }
  }

  void equations(const Statement& ode) {
    using Kind = Statement::Kind;
    value(*ode.value);
    std::ranges::for_each(ode.brackets, [&](const Expression& tolerance) { value(tolerance); });
    std::map<std::string, const Statement*> derivatives;  // Of each state so far; null until it is given.
    {
      const ScopedPush<Names> of_body(scopes, {Names()});
      define(ode.name);
      open_ode = &ode;
      for (const Statement& inner : ode.body) {
        statement = &inner;
        if (inner.kind == Kind::derivative || inner.kind == Kind::jump) {
          change(inner, derivatives);
        } else if (definition(inner); inner.kind == Kind::state) {
          derivatives[inner.name.text] = nullptr;
        }
      }
      open_ode = nullptr;
    }
    if (derivatives.empty()) {
      throw Error(ode.name.span, "this ode has no states",
                  {"declare each with its value at the start, as in 'state x = 1'"});
    }
    for (const Statement& inner : ode.body) {
      if (inner.kind == Kind::state && derivatives.at(inner.name.text) == nullptr) {
        throw Error(
            inner.name.span, fmt::format("{} has no derivative", inner.name.text),
            {fmt::format("add {0}' = ...; or {0}' = 0 if it changes only by jumps", inner.name.text)});
      }
      if (inner.kind == Kind::state) {
        define(inner.name, &inner);
      }
    }
  }

  // A derivative or a jump.
  void change(const Statement& own, std::map<std::string, const Statement*>& derivatives) {
    const auto found = derivatives.find(own.name.text);
    if (found == derivatives.end()) {
      throw Error(
          own.name.span, fmt::format("{} is not a state of this ode", own.name.text),
          {fmt::format("declare it above, with its value at the start: 'state {} = ...'", own.name.text)});
    }
    if (own.kind == Statement::Kind::derivative && found->second != nullptr) {
      throw Error(
          own.name.span,
          fmt::format("{} already has a derivative, in line {}", own.name.text, found->second->span.line()),
          {"add the terms up in one"});
    }
    found->second = own.kind == Statement::Kind::derivative ? &own : found->second;
    std::ranges::for_each(own.brackets, [&](const Expression& bracket) { value(bracket); });
    value(*own.value);
  }

  void size(const Expression& bracket) {
    if (bracket.kind == Expression::Kind::range || bracket.kind == Expression::Kind::everything) {
      throw Error(bracket.span, "a size is needed here, such as N");
    }
    value(bracket);
  }

  void definition(const Statement& own) {
    const auto is_binder = [](const Expression& bracket) { return bracket.kind == Expression::Kind::binder; };
    const bool reads_itself = std::ranges::any_of(own.brackets, is_binder);
    Entry* entry = members_.contains(&own) ? members_.at(&own)
                   : reads_itself          ? &define(own.name, &own)
                                           : nullptr;
    read_a_draw = own.kind == Statement::Kind::output_draw;
    {
      const ScopedPush<Names> of_indices(scopes, {Names()});
      for (const Expression& bracket : own.brackets) {
        is_binder(bracket) ? index(bracket.name(), bracket.operands[0]) : size(bracket);
      }
      own.kind == Statement::Kind::param || own.kind == Statement::Kind::output_draw
          ? distribution_call(*own.value)
          : value(*own.value);
    }
    (entry != nullptr ? *entry : define(own.name, &own)).drawn = read_a_draw;
  }

  void observe(const Statement& own) {
    if (find(own.name.text) == nullptr && (own.name.text == "pi" || own.name.text == "inf")) {
      throw Error(own.name.span, "only data can be observed");
    }
    try {
      use(own.name);
    } catch (const Error& error) {
      Diagnostic diagnostic = error.diagnostic();
      if (diagnostic.notes.empty()) {
        diagnostic.notes = {
            fmt::format("write 'param {0} ~ ...' for an unknown, or declare it above as 'data {0}: real[N]'",
                        own.name.text)};
      }
      throw Error(diagnostic);
    }
    const ScopedPush<Names> of_indices(scopes, {Names()});
    for (const Expression& bracket : own.brackets) {
      if (bracket.kind == Expression::Kind::binder) {
        index(bracket.name(), bracket.operands[0]);
      } else {
        value(bracket);
      }
    }
    distribution_call(*own.value);
  }

  void sizes(const std::vector<Expression>& brackets, const Statement* by) {
    for (const Expression& bracket : brackets) {
      if (bracket.kind == Expression::Kind::name && find(bracket.text) == nullptr) {
        define({bracket.text, bracket.span}, by);
      }
      size(bracket);
    }
  }

  void input(const Statement& own) {
    if (own.value) {
      literal(*own.value);
    }
    const InputRequest request = request_of(own);
    sizes(own.brackets, &own);
    for (std::size_t axis = 0; axis < own.brackets.size(); ++axis) {
      const Expression& bracket = own.brackets[axis];
      Entry* count = bracket.kind == Expression::Kind::name ? find(bracket.text) : nullptr;
      const bool is_from_data = count != nullptr && count->statement->name.text != bracket.text;
      if (is_from_data && request.labels_axis(axis, own.brackets.size())) {
        count->counts_labels = true;
      }
    }
    if (own.count && own.type != "label") {
      throw Error(own.count->span, "only 'label' data has a count of distinct values");
    }
    if (const Entry* earlier = own.count ? find(own.count->text) : nullptr;
        own.count && (earlier == nullptr || !earlier->counts_labels)) {
      define(*own.count, &own).counts_labels = true;
    }
    define(own.name, &own);
  }

  void body(const syntax::Function& own) {
    const ScopedPush<Names> of_arguments(scopes, {Names()});
    for (const syntax::Name& argument : own.arguments) {
      define(argument);
    }
    const ScopedPush<Names> of_body(scopes, {Names()});
    for (const Statement& let : own.lets) {
      resolve(let);
    }
    statement = nullptr;
    value(own.result);
  }

  void domain(const syntax::Domain& own, const syntax::Name& owner) {
    for (const auto& bound : {own.lower, own.upper}) {
      if (bound) {
        value(bound->value);
      }
    }
    const bool of_vector =
        own.constraint == "simplex" || own.constraint == "ordered" || own.constraint == "sum_to_zero";
    const bool fits = of_vector
                          ? own.sizes.size() == 1
                          : own.sizes.size() == 2 && own.sizes[0].span.text() == own.sizes[1].span.text();
    if ((!own.constraint.empty() && !fits) || own.sizes.size() > 2) {
      throw Error(owner.span, own.constraint.empty() ? "this can have at most two dimensions"
                                                     : fmt::format("'{}' needs the sizes {}", own.constraint,
                                                                   of_vector ? "[K]" : "[D, D]"));
    }
  }

  void declared_distribution(const syntax::Distribution& own) {
    std::vector<const syntax::Spelling*> spellings;
    for (const syntax::Argument& argument : own.arguments) {
      if (argument.default_value) {
        value(*argument.default_value);
      }
      for (const syntax::Spelling& spelling : argument.spellings) {
        spellings.push_back(&spelling);
      }
    }
    for (const syntax::Spelling* spelling : spellings) {
      define(spelling->name);
    }
    for (const syntax::Spelling* spelling : spellings) {
      sizes(spelling->domain.sizes, nullptr);
    }
    sizes(own.support.sizes, nullptr);
    for (const syntax::Spelling* spelling : spellings) {
      domain(spelling->domain, spelling->name);
      if (spelling->conversion) {
        value(*spelling->conversion);
      }
    }
    domain(own.support, own.name);
    if (own.support.constraint == "triangular") {
      throw Error(own.name.span, "'triangular' can describe an argument, but not a draw");
    }
    for (const Statement& let : own.lets) {
      resolve(let);
    }
    parts(own);
  }

  void parts(const syntax::Distribution& own) {
    std::vector<std::string> known = {"log_density", "log_cdf",        "log_ccdf",
                                      "quantile",    "upper_quantile", "draw"};
    if (own.support.constraint == "sum_to_zero") {
      known.emplace_back("groups");
    }
    std::set<std::string> seen;
    for (const syntax::Function& part : own.parts) {
      const std::string& name = part.name.text;
      if (std::ranges::find(known, name) == known.end()) {
        throw Error(part.name.span, fmt::format("a distribution has no part named '{}'", name),
                    {"its parts are " + listed(known)});
      }
      if (!seen.insert(name).second) {
        throw Error(part.name.span, fmt::format("{} already has a {}", own.name.text, name));
      }
      in_draw = name == "draw";
      const bool takes_nothing = in_draw || name == "groups";
      if (part.arguments.size() != (takes_nothing ? 0 : 1)) {
        throw Error(part.name.span,
                    fmt::format("{} takes {}", name, takes_nothing ? "no arguments" : "one argument"));
      }
      body(part);
    }
    if (!seen.contains("log_density")) {
      throw Error(own.name.span, fmt::format("{} has no log_density", own.name.text),
                  {"add 'log_density(x) = ...' to its body"});
    }
  }

  std::map<const Statement*, Entry*>
      members_;  // Of blocks; they are defined before their statements are reached.
};

// Calls are written out in place, so a definition cannot use itself. A distribution's key starts with `~`.
class CallGraph {
 public:
  std::map<std::string, std::vector<syntax::Name>> calls;

  void refuse_cycles(const std::string& caller) {
    if (finished_.contains(caller)) {
      return;
    }
    const ScopedPush<std::string> visit(chain_, {caller});
    for (const syntax::Name& callee : calls[caller]) {
      if (std::ranges::find(chain_, callee.text) != chain_.end() || chain_.size() > max_depth) {
        throw Error(
            callee.span,
            chain_.size() > max_depth
                ? fmt::format("calls are nested more than {} deep", max_depth)
                : fmt::format("{} is recursive: this call leads back to itself", callee.span.text()),
            {"write a recurrence instead: 'let x[i in 1:n] = if i == 1 then ... else ... x[i - 1] ...'"});
      }
      refuse_cycles(callee.text);
    }
    finished_.insert(caller);
  }

 private:
  std::vector<std::string> chain_;
  std::set<std::string> finished_;
};

}  // namespace

std::vector<Diagnostic> resolve_names(Definitions& definitions) {
  CallGraph graph;
  std::vector<std::string> keys;
  for (const Statement* definition : definitions.own()) {
    StatementResolver resolver(definitions);
    resolver.resolve_definition(*definition);
    graph.calls[keys.emplace_back((definition->function ? "" : "~") + definition->name.text)] =
        resolver.calls;
  }
  for (const std::string& key : keys) {
    graph.refuse_cycles(key);
  }
  StatementResolver resolver(definitions);
  for (const Statement& statement : definitions.program().statements) {
    resolver.resolve(statement);
  }
  return resolver.warnings();
}

void resolve_literal(Definitions& definitions, const Expression& literal) {
  Resolver(definitions).literal(literal);
}

}  // namespace reckon::front
