// Resolves the names and calls in expressions, for names.cpp, which walks the statements.
#pragma once

#include <deque>

#include "compiler/front/resolve/definitions.h"

namespace reckon::front {

using syntax::Expression;
using syntax::Statement;

class Resolver {
 public:
  explicit Resolver(Definitions& its_definitions) : definitions(its_definitions) {}

  struct Entry {
    syntax::Name name;
    const Statement* statement = nullptr;  // None for an index or an argument.
    bool used = false;
    bool drawn = false;  // It is, or depends on, an output that is drawn at random.
    bool counts_labels = false;
  };
  using Names = std::map<std::string, Entry*>;

  Definitions& definitions;
  std::deque<Entry> entries;
  std::vector<Names> scopes = {Names()};
  const Statement* statement = nullptr;  // The innermost one being resolved.
  const Statement* open_ode = nullptr;   // The block whose states are variables, and not yet functions.
  bool in_definition = false;            // Of a function or a distribution.
  bool in_draw = false;                  // The `draw` part of a distribution.
  bool read_a_draw = false;
  std::vector<syntax::Name> calls;  // Of the model's own functions and distributions.

  // In the innermost scope.
  Entry& define(const syntax::Name& name, const Statement* by = nullptr);
  [[nodiscard]] Entry* find(const std::string& name) const;
  void use(const syntax::Name& name);

  void value(const Expression& expression);
  void literal(const Expression& expression);
  void distribution_call(const Expression& expression);
  // `name in a:b`
  void index(const syntax::Name& name, const Expression& range);

 private:
  void call(const Expression& expression);
  void builtin_call(const Expression& expression);
  void interval_call(const Expression& expression);
  [[nodiscard]] bool is_open_state(const Entry& entry) const;
  void combinator(const Expression& expression);
  [[noreturn]] void refuse_unknown(const syntax::Name& name) const;
  [[noreturn]] void refuse_unknown_call(const Expression& expression, bool of_distribution) const;
};

}  // namespace reckon::front
