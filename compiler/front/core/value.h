// What an expression of the language stands for: a scalar, or an array as a formula for any one element.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "compiler/ir/graph.h"
#include "grammar/syntax.h"

namespace reckon::front {

using ir::Expr;
using ir::Exprs;
using ir::Op;
using ir::Type;
using syntax::Expression;
using syntax::Statement;

using Labels = std::shared_ptr<const std::vector<std::string>>;

// An array whose inner ranges depend on its outer indices, or do not start at 1.
struct Ragged {
  std::string name;
  Exprs indices;  // Placeholders of its own, whose ages give their nesting.
  Expr element;
};

// The axes are indices that count from 1. They are placeholders: whoever loops over one takes a fresh copy.
struct Value {
  Exprs axes;
  Expr element;
  // If set, the above is the rectangle around this array, and fails where the array has no element.
  std::shared_ptr<const Ragged> ragged;

  Value() = default;
  Value(Expr scalar) : element(scalar) {}
  Value(Exprs its_axes, Expr its_element) : axes(std::move(its_axes)), element(its_element) {}

  [[nodiscard]] std::size_t rank() const { return axes.size(); }
  [[nodiscard]] Expr extent(std::size_t axis) const { return axes[axis][1]; }
  [[nodiscard]] Exprs extents() const;
  // With its first dimensions fixed.
  [[nodiscard]] Value at(const Exprs& subscripts) const;
  [[nodiscard]] Expr operator()(const Exprs& subscripts) const { return at(subscripts).element; }
};

Exprs extents_of(const Exprs& indices);
bool same_extents(const Exprs& a, const Exprs& b);
// "a scalar", "a vector of 3", "a 2 by 3 matrix".
std::string describe_shape(const Exprs& extents);

// Applies `operation` element by element, to scalars and arrays of one shape. `what` names it in a message.
Value elementwise(const std::vector<Value>& operands, const Span& span, std::string_view what,
                  const std::function<Expr(const Exprs&)>& operation);

// A reduction over copies of the indices, which leaves them free for other uses.
Expr reduce(Op op, const Exprs& indices, Expr body);
inline Expr reduce(Op op, const Value& value) {
  return reduce(op, value.axes, value.element);
}

// choices[which - 1], as a balanced tree of selects.
Expr choose(Expr which, std::span<const Expr> choices);

// Without the requirements around it.
Expr unwrapped(Expr expr);

Exprs joined(Exprs first, const Exprs& second);
Exprs first_of(const Exprs& exprs, std::size_t count);
Exprs last_of(const Exprs& exprs, std::size_t count);

}  // namespace reckon::front
