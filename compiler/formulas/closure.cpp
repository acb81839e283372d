#include "compiler/formulas/closure.h"

#include <algorithm>

#include "compiler/ir/known.h"
#include "compiler/ir/rewrite.h"

namespace reckon::formulas {
namespace {

// Each input costs a lane. So k, -k and 2 * k share one, as do a lag and all the times that it is added to.
bool is_cheap_function_of_one(Expr expr) {
  if (expr.is(Op::add) || expr.is(Op::subtract) || expr.is(Op::multiply)) {
    return expr[0].known() || expr[1].known();
  }
  return expr.is(Op::negate) || (expr.is(Op::divide) && expr[1].known());
}

// Loops and subscripts rely on the ranges of integers, which a load does not have.
Expr within(Expr integer, ir::Range range) {
  const Expr lowest = integer->graph->constant(range.lowest, ir::Type::integer);
  const Expr highest = integer->graph->constant(range.highest, ir::Type::integer);
  return select(both(less_equal(lowest, integer), less_equal(integer, highest)), integer, lowest);
}

}  // namespace

Expr flat_place(ir::Graph& graph, const std::vector<std::int64_t>& shape, const Exprs& subscripts) {
  Expr place = graph.integer(1);
  for (std::size_t axis = 0; axis < shape.size(); ++axis) {
    place = (place - 1) * static_cast<double>(shape[axis]) + subscripts[axis];
  }
  return place;
}

Exprs subscripts_at(Expr place, const std::vector<std::int64_t>& shape) {
  if (shape.size() == 1 && place->range.within(1, static_cast<double>(shape[0]))) {
    return {place};
  }
  Exprs subscripts(shape.size());
  Expr rest = place - 1;
  for (std::size_t axis = shape.size(); axis-- > 0;) {
    const Expr extent = place->graph->integer(std::max<std::int64_t>(shape[axis], 1));
    subscripts[axis] = apply(Op::modulo, rest, extent) + 1;
    rest = apply(Op::floor_divide, rest, extent);
  }
  return subscripts;
}

const ir::Array* Captures::add(const Exprs& axes, Expr element, ir::Type type) {
  const ir::Array* array =
      element->graph->array("captured", std::max(type, ir::Type::integer), ir::shape_of(axes));
  captures_.push_back({axes, with_fallbacks(element), array, size_});
  size_ += array->size();
  return array;
}

Expr Captures::chosen(Expr place, std::span<const Capture> captures) {
  if (captures.size() == 1) {
    const auto& [axes, element, array, offset] = captures.front();
    return ir::substitute(element, axes, subscripts_at(place - static_cast<double>(offset), array->shape));
  }
  const std::size_t half = captures.size() / 2;
  const Expr lower = chosen(place, captures.first(half));
  return select(less_equal(place, place->graph->integer(captures[half].offset)), lower,
                chosen(place, captures.subspan(half)));
}

Expr Captures::element_at(Expr place) const {
  return captures_.empty() ? place->graph->real(0) : chosen(place, captures_);
}

std::vector<ir::Argument> Captures::arguments(int buffer) const {
  std::vector<ir::Argument> placed;
  for (const Capture& capture : captures_) {
    placed.push_back({capture.array, buffer, capture.offset});
  }
  return placed;
}

Expr Closure::operator()(Expr expr, const Exprs& indices) {
  own_indices_.insert(indices.begin(), indices.end());
  return closed(expr);
}

bool Closure::is_inside(Expr expr) const {
  return reads_any(expr, variables_) ||
         std::ranges::any_of(expr->indices, [&](Expr index) { return own_indices_.contains(index); });
}

Expr Closure::closed(Expr expr) {
  if (const auto found = closed_.find(expr); found != closed_.end()) {
    return found->second;
  }
  const Expr result = close(expr);
  closed_.emplace(expr, result);
  return result;
}

Expr Closure::close(Expr expr) {
  if (!is_inside(expr) && (expr.known() || expr->type != ir::Type::real || !is_cheap_function_of_one(expr))) {
    return captured(expr);
  }
  if (expr.is(Op::load) && !expr->array->known && std::ranges::count(variables_, expr->array) == 0) {
    return captured_lookup(expr);
  }
  if (expr.is(Op::require)) {
    const Expr condition = closed(expr[0]);
    return select(condition, closed(expr[1]), expr->graph->real(expr->requirement->fallback));
  }
  if (is_reduction(expr->op)) {
    own_indices_.insert(expr[0]);
  }
  Exprs operands;
  for (const Expr operand : expr->operands) {
    operands.push_back(closed(operand));
  }
  return expr->graph->rebuild(expr, std::move(operands));
}

Expr Closure::captured(Expr expr) {
  ir::Graph& graph = *expr->graph;
  if (expr.known() && expr->indices.empty()) {
    return graph.constant(ir::evaluate(with_fallbacks(expr)), expr->type);
  }
  Captures& captures = expr->type == ir::Type::real && !expr.known() ? inputs : constants;
  const Expr load = graph.load(captures.add({}, expr, expr->type));
  if (expr->type == ir::Type::boolean) {
    return is_nonzero(load);
  }
  return expr->type == ir::Type::integer && expr->range.finite() ? within(load, expr->range) : load;
}

// As in rate[floor(t) + 1]: it takes every element that the subscripts could reach.
Expr Closure::captured_lookup(Expr load) {
  ir::Graph& graph = *load->graph;
  const ir::Array* array = load->array;
  Exprs inside;
  Exprs axes;
  Exprs outside = load->operands;
  Exprs key = load->operands;
  for (std::size_t axis = 0; axis < outside.size(); ++axis) {
    if (is_inside(load[axis])) {
      inside.push_back(closed(load[axis]));
      outside[axis] = axes.emplace_back(graph.index(array->shape[axis]));
      key[axis] = graph.integer(0);
    }
  }
  const ir::Array*& stand_in = lookups_[graph.load(array, key)];
  if (stand_in == nullptr) {
    Captures& captures = array->type == ir::Type::real ? inputs : constants;
    stand_in = captures.add(axes, graph.load(array, outside), array->type);
  }
  return graph.load(stand_in, inside);
}

}  // namespace reckon::formulas
