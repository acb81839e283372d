#include "compiler/front/core/value.h"

#include <fmt/format.h>

#include <algorithm>

#include "compiler/ir/known.h"
#include "compiler/ir/rewrite.h"

namespace reckon::front {
namespace {

// Slices such as x[1:t] and w[T - t + 1:T] have equal lengths that are spelled differently.
bool same_extent(Expr a, Expr b) {
  if (a == b) {
    return true;
  }
  const Expr differ = negation(equal(a, b));
  return differ.known() && ir::evaluate(reduce(Op::sum, differ->indices, differ)) == 0;
}

std::string describe_extent(Expr extent) {
  if (extent.is(Op::constant)) {
    return fmt::format("{}", extent->value);
  }
  return fmt::format("{} to {}", extent->range.lowest, extent->range.highest);
}

Expr choose_from(Expr which, std::span<const Expr> choices, std::size_t skipped) {
  if (choices.size() == 1) {
    return choices.front();
  }
  const std::size_t half = choices.size() / 2;
  const Expr last_of_half = which->graph->integer(static_cast<std::int64_t>(skipped + half));
  const Expr lower = choose_from(which, choices.first(half), skipped);
  return select(less_equal(which, last_of_half), lower,
                choose_from(which, choices.subspan(half), skipped + half));
}

bool same_ranges(const Ragged& a, const Ragged& b) {
  const auto same_range = [&](Expr own, Expr other) {
    return same_extent(own[0], ir::substitute(other[0], b.indices, a.indices)) &&
           same_extent(own[1], ir::substitute(other[1], b.indices, a.indices));
  };
  return std::ranges::equal(a.indices, b.indices, same_range);
}

// Null unless the operands are scalars and ragged arrays that have the same elements.
std::shared_ptr<const Ragged> ragged_result(const std::vector<Value>& operands,
                                            const std::function<Expr(const Exprs&)>& operation) {
  const auto first = std::ranges::find_if(operands, &Value::rank);
  if (first == operands.end() || !first->ragged) {
    return nullptr;
  }
  const Ragged& model = *first->ragged;
  Exprs elements;
  for (const Value& operand : operands) {
    if (operand.rank() == 0) {
      elements.push_back(operand.element);
    } else if (operand.ragged && same_ranges(model, *operand.ragged)) {
      elements.push_back(ir::substitute(operand.ragged->element, operand.ragged->indices, model.indices));
    } else {
      return nullptr;
    }
  }
  return std::make_shared<const Ragged>(Ragged{model.name, model.indices, operation(elements)});
}

}  // namespace

Exprs Value::extents() const {
  return extents_of(axes);
}

Value Value::at(const Exprs& subscripts) const {
  const Expr fixed = ir::substitute(element, first_of(axes, subscripts.size()), subscripts);
  return {last_of(axes, rank() - subscripts.size()), fixed};
}

Exprs extents_of(const Exprs& indices) {
  Exprs extents;
  for (const Expr index : indices) {
    extents.push_back(index[0].is_constant(1) ? index[1] : trip_count(index));
  }
  return extents;
}

bool same_extents(const Exprs& a, const Exprs& b) {
  return std::ranges::equal(a, b, same_extent);
}

std::string describe_shape(const Exprs& extents) {
  if (extents.empty()) {
    return "a scalar";
  }
  std::vector<std::string> sizes;
  for (const Expr extent : extents) {
    sizes.push_back(describe_extent(extent));
  }
  const char* noun = sizes.size() == 1 ? "a vector" : sizes.size() == 2 ? "a matrix" : "an array";
  return fmt::format("{} of {}", noun, fmt::join(sizes, " by "));
}

Value elementwise(const std::vector<Value>& operands, const Span& span, std::string_view what,
                  const std::function<Expr(const Exprs&)>& operation) {
  Exprs axes;
  Exprs elements;
  for (const Value& operand : operands) {
    if (axes.empty()) {
      axes = operand.axes;
    } else if (operand.rank() > 0 && !same_extents(extents_of(axes), operand.extents())) {
      const bool product = what == "*" && axes.size() != operand.rank();
      throw Error(span,
                  fmt::format("'{}' works element by element, but is given {} and {}", what,
                              describe_shape(extents_of(axes)), describe_shape(operand.extents())),
                  {product ? "the matrix product is written with '@'"
                           : "the shapes must be equal, unless one is a scalar"});
    }
    elements.push_back(operand.rank() > 0 ? operand(axes) : operand.element);
  }
  Value result{axes, operation(elements)};
  result.ragged = ragged_result(operands, operation);
  return result;
}

Expr reduce(Op op, const Exprs& indices, Expr body) {
  for (std::size_t depth = indices.size(); depth-- > 0;) {
    const Expr index = indices[depth];
    const Expr copy = body->graph->index(index[0], index[1]);
    body = body->graph->reduce(op, copy, ir::substitute(body, {index}, {copy}));
  }
  return body;
}

Expr choose(Expr which, std::span<const Expr> choices) {
  return choose_from(which, choices, 0);
}

Expr unwrapped(Expr expr) {
  while (expr.is(Op::require)) {
    expr = expr[1];
  }
  return expr;
}

Exprs joined(Exprs first, const Exprs& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

Exprs first_of(const Exprs& exprs, std::size_t count) {
  return {exprs.begin(), exprs.begin() + static_cast<std::ptrdiff_t>(count)};
}

Exprs last_of(const Exprs& exprs, std::size_t count) {
  return {exprs.end() - static_cast<std::ptrdiff_t>(count), exprs.end()};
}

}  // namespace reckon::front
