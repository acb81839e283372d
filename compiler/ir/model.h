// A checked model, bound to its data: indexed families of pure scalar expressions, and the terms of its
// density.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "compiler/ir/graph.h"

namespace reckon::native {
struct Routine;
}

namespace reckon::ir {

struct Formulas;

// The matrix in an array's last two dimensions; or the column, or the scalar, if fewer are left.
struct Slice {
  const Array* array = nullptr;
  Exprs subscripts;  // Of the dimensions before them; always in range.

  [[nodiscard]] std::int64_t rows() const { return extent(0); }
  [[nodiscard]] std::int64_t columns() const { return extent(1); }
  [[nodiscard]] std::int64_t extent(std::size_t axis) const {
    return subscripts.size() + axis < array->shape.size() ? array->shape[subscripts.size() + axis] : 1;
  }
};

// Which kernels use a family. A parameter's array has one definition for each way of obtaining it.
enum class Purpose {
  always,       // A let, an output or a temporary. A kernel drops those that it does not read.
  constrain,    // A parameter, from its coordinates.
  unconstrain,  // A parameter's coordinates, from the parameter.
  from_cube,    // A parameter, from its part of the unit cube.
  draw,         // A parameter, from its prior; or from a point of its support, if that cannot be drawn from.
};

// Defines every element of `array`: one for each value of `indices`, at subscripts_of(indices). With a
// routine, each value of `indices` gives a matrix, in two further dimensions.
//
// Families run in the order of their list. Those that read themselves or each other form a recurrence, which
// runs in the loops of the leading indices that they share: the members of a `for` block share its very
// index.
struct Family {
  // The loops that the first index stands for, in a ragged array that is stored flat. They matter only to a
  // recurrence whose members lie in different loops.
  struct Nesting {
    Exprs loops;
    Expr row;  // The first index, in terms of the loops.
  };

  const Array* array = nullptr;
  Exprs indices;
  Expr value;
  const native::Routine* routine = nullptr;
  std::vector<Slice> arguments;
  Purpose purpose = Purpose::always;
  std::shared_ptr<const Formulas> formulas;  // What the routine calls back, if it is a solver.
  Nesting nesting;

  [[nodiscard]] Arrays inputs() const;
};

// The shape that holds every value of these indices, and the subscripts in it: each index counted from the
// lowest value that it can take.
std::vector<std::int64_t> shape_of(const Exprs& indices);
Exprs subscripts_of(const Exprs& indices);

enum class Role { prior, likelihood, jacobian };

// Adds `value` to the log density, once for each value of `indices`: one draw, or one observation.
struct Term {
  Role role = Role::likelihood;
  Exprs indices;
  Expr value;
  const Array* subject = nullptr;  // The parameter, or the observed array; none for a factor.
  Span span;                       // The statement.
  std::string distribution;        // Its name, for plans and messages; empty for a factor.
};

// What ties a parameter's last dimensions together.
enum class Constraint { none, ordered, simplex, covariance, correlation, cholesky_correlation, sum_to_zero };

// Something that the model reports: a parameter or an output.
struct Reported {
  std::string name;
  const Array* array = nullptr;
  Span span;
  std::vector<std::vector<std::string>> labels;  // See Variable.
  // For a ragged array or the missing cells of observed data, which `array` lists: the shape that holds them,
  // and their places in it.
  std::vector<std::int64_t> data_shape;
  std::vector<std::int64_t> cells;
  // The size of each dimension. Where a parameter sets one, the elements beyond it are absent.
  Exprs sizes;
  std::vector<std::int64_t> shifts;  // See Variable.

  [[nodiscard]] bool is_ragged() const { return !shifts.empty(); }
};

struct Parameter : Reported {
  Constraint constraint = Constraint::none;
  // The support of the element at `indices`, one for each dimension. An absent bound is an infinite constant.
  Exprs indices;
  Expr lower;
  Expr upper;
  bool proper = true;
  bool circular = false;               // Its bounds are known, and joined.
  const Array* coordinates = nullptr;  // None if it is discrete.
  const Array* cube = nullptr;         // None if `no_cube` says why.
  std::optional<Diagnostic> no_cube;
  std::optional<Diagnostic> no_draws;  // Why its Purpose::draw family is not the prior.

  [[nodiscard]] bool discrete() const { return array->type != Type::real; }
};

struct Model {
  std::shared_ptr<Graph> graph = std::make_shared<Graph>();
  std::vector<Family> families;
  std::vector<Term> terms;
  std::vector<Parameter> parameters;
  std::vector<Reported> outputs;
  std::vector<Diagnostic> warnings;
};

}  // namespace reckon::ir
