// Cutting a formula loose from the model. Whatever does not change during a solve is computed outside, and
// passed in.
#pragma once

#include <unordered_set>

#include "compiler/formulas/expansion.h"
#include "compiler/ir/program.h"

namespace reckon::formulas {

// The place of an element in its array's row-major order, from 1.
Expr flat_place(ir::Graph& graph, const std::vector<std::int64_t>& shape, const Exprs& subscripts);
// And back again. A place outside the array gives subscripts within it.
Exprs subscripts_at(Expr place, const std::vector<std::int64_t>& shape);

// Values of the model, one after another in a vector.
class Captures {
 public:
  // The array that stands for `element` inside the formulas.
  const ir::Array* add(const Exprs& axes, Expr element, ir::Type type);

  [[nodiscard]] std::int64_t size() const { return size_; }
  [[nodiscard]] Expr element_at(Expr place) const;
  [[nodiscard]] std::vector<ir::Argument> arguments(int buffer) const;

 private:
  struct Capture {
    Exprs axes;
    Expr element;
    const ir::Array* array = nullptr;
    std::int64_t offset = 0;
  };

  static Expr chosen(Expr place, std::span<const Capture> captures);

  std::vector<Capture> captures_;
  std::int64_t size_ = 0;
};

class Closure {
 public:
  explicit Closure(ir::Arrays variables) : variables_(std::move(variables)) {}

  // An expanded expression in terms of the variables, the captures, known arrays and its own `indices`, whose
  // bounds are constants.
  Expr operator()(Expr expr, const Exprs& indices);

  Captures inputs;     // The reals that depend on parameters.
  Captures constants;  // The rest.

 private:
  [[nodiscard]] bool is_inside(Expr expr) const;
  Expr closed(Expr expr);
  Expr close(Expr expr);
  Expr captured(Expr expr);
  Expr captured_lookup(Expr load);

  ir::Arrays variables_;
  std::unordered_set<Expr> own_indices_;
  std::unordered_map<Expr, Expr> closed_;
  // By a load whose varying subscripts are 0.
  std::unordered_map<Expr, const ir::Array*> lookups_;
};

}  // namespace reckon::formulas
