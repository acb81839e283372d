// The syntax tree of a model.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "grammar/diagnostic.h"

namespace reckon::syntax {

struct Name {
  std::string text;
  Span span;
};

struct Expression {
  enum class Kind {
    integer,
    real,
    text,  // The contents of a quoted string.
    name,
    call,           // text(operands...)
    named,          // text = operand, as an argument.
    subscript,      // operands[0][operands[1], ...]
    everything,     // A lone `:`, as a subscript.
    range,          // first:last
    unary,          // `text` is the operator.
    binary,         // Likewise.
    conditional,    // if, then, else
    array,          // [operands...]
    comprehension,  // The element, then binders; in brackets, or as a generator in a call.
    binder,         // text in operand
  };
  Kind kind = Kind::integer;
  Span span;
  std::string text;
  double number = 0;
  std::vector<Expression> operands;

  // `e for x from a to b`: a comprehension whose one binder runs over the reals.
  [[nodiscard]] bool is_over_interval() const { return kind == Kind::comprehension && text == "from"; }
  // Of a call, a named argument or a binder.
  [[nodiscard]] Name name() const { return {text, {span.source, span.begin, span.begin + text.size()}}; }
};

struct Function;
struct Distribution;

struct Statement {
  enum class Kind {
    data,
    param,
    let,
    output,
    output_draw,
    observation,
    factor,
    loop,
    function,
    distribution,
    import,
    between,  // An observation of ranges, whose two ends are its `brackets`.
    ode,      // `name` is the time, `value` its start, and a tolerance is in `brackets`.
    state,
    derivative,
    jump,  // `brackets` holds its times, then the state's subscripts; `type` is = or +=.
  };
  Kind kind = Kind::let;
  Span span;
  // What it defines or observes; a loop's index; an import's path. A factor has none.
  Name name;
  std::vector<Expression> brackets;  // After the name or the type: sizes, binders or subscripts.
  std::optional<Expression> value;   // After `=`, `~` or `factor`; a loop's range.
  std::vector<Statement> body;       // Of a loop or an ode.

  std::string type;                  // Of data: real, int, label or date.
  std::optional<Name> count;         // After `of`.
  std::optional<Name> column;        // After `from`: a name or a pattern.
  std::vector<Name> columns;         // After `from`: a list of those.
  std::optional<Name> file;          // After `in`: a quoted name.
  std::optional<Expression> levels;  // After `in`: anything else.
  std::vector<Name> keys;            // After `by`.

  std::shared_ptr<const Function> function;
  std::shared_ptr<const Distribution> distribution;
};

// Also a part of a distribution.
struct Function {
  Name name;
  std::vector<Name> arguments;
  std::vector<Statement> lets;
  Expression result;
};

struct Bound {
  Expression value;
  bool closed = true;
};

// The values that an argument or a draw may take.
struct Domain {
  bool integer = false;
  std::vector<Expression> sizes;
  std::optional<Bound> lower;
  std::optional<Bound> upper;
  std::string constraint;  // Such as simplex or covariance; empty if there is none.
};

// One way to give an argument of a distribution.
struct Spelling {
  Name name;
  Domain domain;
  std::optional<Expression> conversion;  // How it gives the argument's first spelling.
};

struct Argument {
  std::vector<Spelling> spellings;
  std::optional<Expression> default_value;
};

struct Distribution {
  Name name;
  bool improper = false;
  std::vector<Argument> arguments;
  Domain support;
  std::vector<Statement> lets;
  std::vector<Function> parts;
};

struct Program {
  std::vector<Statement> statements;
};

}  // namespace reckon::syntax
