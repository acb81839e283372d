// A BUGS or JAGS model as it is written. Its relations have no order, so each carries its own loops.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "grammar/syntax.h"

namespace reckon::bugs {

using syntax::Expression;

struct Loop {
  std::string index;
  Expression first;
  Expression last;
};

struct Bounds {
  std::optional<Expression> lower;
  std::optional<Expression> upper;

  [[nodiscard]] bool any() const { return lower || upper; }
};

struct Relation {
  enum class Kind {
    logical,
    stochastic,
    factor,  // Adds its value to the log density, and defines nothing. Only the translator makes these.
  };
  Kind kind = Kind::logical;
  Span span;
  std::vector<Loop> loops;  // Outermost first.
  Expression target;        // A name, perhaps with subscripts.
  Expression value;         // A distribution, or a formula to which the inverse of any link is applied.
  Bounds truncation;        // T(,)
  Bounds censoring;         // I(,) or C(,)
  bool in_data_block = false;
};

struct Program {
  Span heading;                          // The word `model`.
  std::vector<Expression> declarations;  // After `var`: names, perhaps with sizes.
  std::vector<Relation> relations;
  std::vector<Diagnostic> warnings;
};

// Whether the text starts as only BUGS and JAGS models do.
bool is_bugs(const Source& source);

// A mistake throws Error.
Program parse_program(const std::shared_ptr<const Source>& source);

// Of a name, or of a name with subscripts.
inline const std::string& name_of(const Expression& node) {
  return node.kind == Expression::Kind::subscript ? node.operands[0].text : node.text;
}

inline bool is_node(const Expression& expression) {
  return expression.kind == Expression::Kind::name || expression.kind == Expression::Kind::subscript;
}

inline Expression number_at(const Span& span, double value) {
  return {Expression::Kind::real, span, "", value};
}

inline Expression call_at(const Span& span, std::string name, std::vector<Expression> arguments) {
  return {Expression::Kind::call, span, std::move(name), 0, std::move(arguments)};
}

// With `value` wherever the bare name stands.
Expression substituted(Expression expression, const std::string& name, const Expression& value);

}  // namespace reckon::bugs
