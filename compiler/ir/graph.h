// The one builder of expressions. It infers types and ranges, folds constants, rewrites compositions into
// their stable forms (see simplify.h), and shares duplicates.
#pragma once

#include <deque>
#include <string_view>
#include <unordered_set>

#include "compiler/ir/expr.h"

namespace reckon::ir {

class Graph {
 public:
  Graph() = default;
  Graph(const Graph&) = delete;
  Graph& operator=(const Graph&) = delete;

  const Array* array(std::string name, Type type, std::vector<std::int64_t> shape);
  const Array* known_array(std::string name, Type type, std::vector<std::int64_t> shape,
                           std::vector<double> values);
  // Makes an array known. Loads that are built from then on fold.
  void bind(const Array* array, std::vector<double> values);
  const Requirement* requirement(Requirement requirement);

  Expr constant(double value, Type type);
  Expr real(double value) { return constant(value, Type::real); }
  Expr integer(std::int64_t value) { return constant(static_cast<double>(value), Type::integer); }
  Expr boolean(bool value) { return constant(value ? 1 : 0, Type::boolean); }

  // A fresh loop variable. Its bounds may use other indices, or parameters, but need finite ranges.
  Expr index(Expr first, Expr last);
  Expr index(std::int64_t count) { return index(integer(1), integer(count)); }
  Exprs indices(const std::vector<std::int64_t>& shape);

  Expr load(const Array* array, Exprs subscripts = {});
  Expr unary(Op op, Expr operand);
  Expr binary(Op op, Expr left, Expr right);
  Expr select(Expr condition, Expr then, Expr otherwise);  // Any value but 0 counts as true.
  Expr call(const native::Function* function, Exprs arguments);
  Expr call(std::string_view native_function, Exprs arguments);
  // `indices` are those of the family that holds the draw.
  Expr draw(const native::Generator* generator, Exprs arguments, const Exprs& indices);
  Expr require(const Requirement* requirement, Expr condition, Expr value, const Exprs& shown = {});
  // Binds `index`. No reduction inside `body` may bind the same one.
  Expr reduce(Op op, Expr index, Expr body);

  // The same kind of node on other operands.
  Expr rebuild(Expr expr, Exprs operands);

  [[nodiscard]] std::size_t node_count() const { return nodes_.size(); }

  double bind_seconds = 0;  // Spent so far on work that grows with the data; see BindTimer.

 private:
  struct Hash {
    std::size_t operator()(const Node* node) const;
  };
  struct Equal {
    bool operator()(const Node* a, const Node* b) const;
  };

  Expr make(Node node);
  Expr intern(Node node);

  std::deque<Node> nodes_;
  std::deque<Array> arrays_;
  std::deque<Requirement> requirements_;
  std::unordered_set<const Node*, Hash, Equal> shared_;
  std::uint32_t serials_ = 0;
};

// Notation. A whole double beside an integer expression counts as an integer.
Expr constant_like(Expr other, double value);
Expr apply(Op op, Expr operand);
Expr apply(Op op, Expr left, Expr right);

Expr operator-(Expr a);
Expr operator+(Expr a, Expr b);
Expr operator-(Expr a, Expr b);
Expr operator*(Expr a, Expr b);
Expr operator/(Expr a, Expr b);
Expr operator+(Expr a, double b);
Expr operator-(Expr a, double b);
Expr operator*(Expr a, double b);
Expr operator/(Expr a, double b);
Expr operator+(double a, Expr b);
Expr operator-(double a, Expr b);
Expr operator*(double a, Expr b);
Expr operator/(double a, Expr b);

Expr less(Expr a, Expr b);
Expr less_equal(Expr a, Expr b);
Expr equal(Expr a, Expr b);
Expr is_nonzero(Expr a);
Expr both(Expr a, Expr b);
Expr either(Expr a, Expr b);
Expr negation(Expr a);
Expr select(Expr condition, Expr then, Expr otherwise);
Expr weigh(Expr weight, Expr value);
Expr exp(Expr a);
Expr log(Expr a);
Expr sqrt(Expr a);
Expr square(Expr a);
Expr sum(Expr index, Expr body);
Expr trip_count(Expr index);

}  // namespace reckon::ir
