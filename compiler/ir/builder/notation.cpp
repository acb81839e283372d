// The operators and shorthands that graph.h declares.
#include <cmath>

#include "compiler/ir/graph.h"

namespace reckon::ir {

Expr constant_like(Expr other, double value) {
  const bool whole = other->type != Type::real && std::isfinite(value) && value == std::floor(value);
  return other->graph->constant(value, whole ? Type::integer : Type::real);
}

Expr apply(Op op, Expr operand) {
  return operand->graph->unary(op, operand);
}
Expr apply(Op op, Expr left, Expr right) {
  return left->graph->binary(op, left, right);
}

Expr operator-(Expr a) {
  return apply(Op::negate, a);
}
Expr operator+(Expr a, Expr b) {
  return apply(Op::add, a, b);
}
Expr operator-(Expr a, Expr b) {
  return apply(Op::subtract, a, b);
}
Expr operator*(Expr a, Expr b) {
  return apply(Op::multiply, a, b);
}
Expr operator/(Expr a, Expr b) {
  return apply(Op::divide, a, b);
}
Expr operator+(Expr a, double b) {
  return a + constant_like(a, b);
}
Expr operator-(Expr a, double b) {
  return a - constant_like(a, b);
}
Expr operator*(Expr a, double b) {
  return a * constant_like(a, b);
}
Expr operator/(Expr a, double b) {
  return a / constant_like(a, b);
}
Expr operator+(double a, Expr b) {
  return constant_like(b, a) + b;
}
Expr operator-(double a, Expr b) {
  return constant_like(b, a) - b;
}
Expr operator*(double a, Expr b) {
  return constant_like(b, a) * b;
}
Expr operator/(double a, Expr b) {
  return constant_like(b, a) / b;
}

Expr less(Expr a, Expr b) {
  return apply(Op::less, a, b);
}
Expr less_equal(Expr a, Expr b) {
  return apply(Op::less_equal, a, b);
}
Expr equal(Expr a, Expr b) {
  return apply(Op::equal, a, b);
}
Expr is_nonzero(Expr a) {
  return a->type == Type::boolean ? a : apply(Op::not_equal, a, constant_like(a, 0));
}
Expr both(Expr a, Expr b) {
  return apply(Op::logical_and, a, b);
}
Expr either(Expr a, Expr b) {
  return apply(Op::logical_or, a, b);
}
Expr negation(Expr a) {
  return apply(Op::logical_not, a);
}
Expr select(Expr condition, Expr then, Expr otherwise) {
  return then->graph->select(condition, then, otherwise);
}
Expr weigh(Expr weight, Expr value) {
  return apply(Op::weigh, weight, value);
}
Expr exp(Expr a) {
  return apply(Op::exp, a);
}
Expr log(Expr a) {
  return apply(Op::log, a);
}
Expr sqrt(Expr a) {
  return apply(Op::sqrt, a);
}
Expr square(Expr a) {
  return apply(Op::power, a, a->graph->integer(2));
}
Expr sum(Expr index, Expr body) {
  return body->graph->reduce(Op::sum, index, body);
}
Expr trip_count(Expr index) {
  return apply(Op::maximum, index[1] - index[0] + 1, index->graph->integer(0));
}

}  // namespace reckon::ir
