// What the passes work on: families, and sums over them.
#pragma once

#include <functional>

#include "compiler/ir/model.h"

namespace reckon::ir {

// Adds `value` to array[subscripts], once for each value of `indices`.
struct Sum {
  enum class Kind {
    total,
    veto,         // `value` is a condition. If it ever holds, the element ends as -inf, whatever was added.
    own_support,  // A veto that never holds for a parameter that comes from its own transform.
  };

  Exprs indices;
  Expr value;
  const Array* array = nullptr;
  Exprs subscripts;
  Kind kind = Kind::total;
  Expr seed;  // Its weight in the gradient, if there is one.
  Role role = Role::likelihood;
  std::size_t term = 0;  // The term of the model that it comes from.

  [[nodiscard]] bool is_veto() const { return kind != Kind::total; }
  [[nodiscard]] Sum with(Exprs other_indices, Expr other_value) const;
  [[nodiscard]] Sum substituted(const Exprs& from, const Exprs& to) const;
  [[nodiscard]] Arrays inputs() const;
};

// The families run first, and do not read what the sums add to.
struct Computation {
  std::shared_ptr<Graph> graph;
  std::vector<Family> families;
  std::vector<Sum> sums;
  Arrays totals;   // What the sums add to. Each starts from zero.
  Arrays results;  // The families that are wanted even if nothing here reads them.
};

// An array to differentiate with respect to, and the array that receives the gradient.
struct GradientTarget {
  const Array* array = nullptr;
  const Array* gradient = nullptr;
};

using ExprMap = std::function<Expr(Expr)>;

// Each maps the indices too, since their bounds are expressions.
void map_expressions(Exprs& exprs, const ExprMap& map);
void map_expressions(std::vector<Family>& families, const ExprMap& map);
void map_expressions(Computation& computation, const ExprMap& map);
void map_expressions(Model& model, const ExprMap& map);

// Applies a Rewriter's rule throughout.
void rewrite(Computation& computation, const ExprMap& rule);

void drop_unread_families(Computation& computation);

// The number of elements of shape_of(indices), which cannot overflow.
double volume_of(const Exprs& indices);

// Whether both of an index's bounds are constants.
bool is_fixed(Expr index);

}  // namespace reckon::ir
