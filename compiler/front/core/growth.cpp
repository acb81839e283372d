#include "compiler/front/core/growth.h"

#include <algorithm>
#include <map>

#include "compiler/ir/known.h"
#include "compiler/ir/rewrite.h"
#include "stdlib/native/native.h"

namespace reckon::front {
namespace {

bool calls_builtin(const Scope& scope, const Expression& expression) {
  return expression.kind == Expression::Kind::call &&
         scope.context.definitions.function(expression.name()) == nullptr;
}

std::optional<GrownValue> total_of(const Scope& scope, const Expression& expression) {
  static const std::map<std::string_view, Op> operations = {
      {"+", Op::add}, {"-", Op::subtract}, {"*", Op::multiply}, {"min", Op::minimum}, {"max", Op::maximum}};
  const std::vector<Expression>& operands = expression.operands;
  if (expression.kind == Expression::Kind::name) {
    const Binding* binding = scope.find(expression.text);
    return binding != nullptr && binding->grown ? std::optional(*binding->grown) : std::nullopt;
  }
  if (expression.text == "size" && calls_builtin(scope, expression)) {
    const double dimension = operands.size() == 1 ? 1 : lower_size(scope, operands[1])->value;
    const Expr axis = lower(scope, operands[0]).axes[static_cast<std::size_t>(dimension) - 1];
    const GrownAxis* grown = grown_axis(scope.context, axis);
    return grown != nullptr ? std::optional(GrownValue{axis[1], grown->size}) : std::nullopt;
  }
  if (operands.size() != 2 || !operations.contains(expression.text) ||
      (expression.kind != Expression::Kind::binary && !calls_builtin(scope, expression))) {
    return {};
  }
  const std::optional<GrownValue> left = total_of(scope, operands[0]);
  const std::optional<GrownValue> right = total_of(scope, operands[1]);
  if (!left && !right) {
    return {};
  }
  const Expr first = left ? left->total : lower(scope, operands[0]).element;
  const Expr second = right ? right->total : lower(scope, operands[1]).element;
  return GrownValue{apply(operations.at(expression.text), first, second), left ? left->size : right->size};
}

// The operands that bear on a node's value.
std::span<const Expr> value_operands(Expr node) {
  const std::span<const Expr> operands = node->operands;
  if (node.is(Op::require)) {
    return operands.subspan(1, 1);
  }
  return node.is(Op::draw) ? operands.first(node->generator->arity) : operands;
}

// Whether it matters to `node` where its operand, a position, stands among the others.
bool minds_order(Expr node, std::size_t place, const GrowingSize& size) {
  const Expr operand = value_operands(node)[place];
  if (node.is(Op::load)) {
    // An array that is shorter than the list of labels leaves out a reference level.
    const bool skips_reference = size.labels && node->array->shape[place] != size.total;
    return unshifted(operand) != unwrapped(operand) && !skips_reference;
  }
  if (node.is(Op::less) || node.is(Op::less_equal)) {
    return !node[1 - place].is(Op::constant) || node[1 - place]->value > 2;
  }
  const bool passes_it_on = unshifted(node) != node || node.is(Op::select) || is_reduction(node->op);
  return !passes_it_on && !node.is(Op::equal) && !node.is(Op::not_equal);
}

// Whether the terms at new values of `index` can belong to the new results alone, as those of a triangular
// matrix or of a sum over earlier times do.
bool has_own_terms(Expr body, Expr index, const GrowingSize* size) {
  const auto is_unknown_at_index = [&](Expr node) {
    return node.is(Op::load) && !node->array->known && node.uses(index);
  };
  const auto position_in = [&](Expr node) { return node == index ? size : nullptr; };
  return index->indices.size() > 1 || !sizes_used_in_order(body, position_in).empty() ||
         std::ranges::any_of(ir::nodes_below({body}), is_unknown_at_index);
}

// A table, since a comparison would look like a use of the labels' order.
Expr is_new_label(ir::Graph& graph, const GrowingSize& size, Expr label) {
  std::vector<double> marks(size.total, 1);
  std::fill_n(marks.begin(), size.fitted, 0);
  return graph.load(graph.known_array("is_new", Type::integer, {size.total}, std::move(marks)), {label});
}

// Where a reduction over `index` stops; nothing if it takes every term.
Expr last_term(Context& context, const Generated& terms, Expr index, const Span& place) {
  const GrownAxis grown = *grown_axis(context, index);
  Exprs free = joined(terms.value.element->indices, index->indices);
  std::erase_if(free, [&](Expr other) { return std::ranges::count(terms.indices, other) > 0; });
  // A dimension that was made from a mere number may have grown too. The test of agreement judges the result.
  const auto is_fixed = [&](Expr other) { return grown_axis(context, other) == nullptr; };
  if (std::ranges::any_of(free, [&](Expr other) { return is_fixed(other) && other[1] == index[1]; })) {
    return {};
  }
  std::erase_if(free, is_fixed);
  if (free.empty()) {
    return grown.fitted_last;
  }
  context.bind_known();
  if (grown.size->labels || has_own_terms(terms.value.element, index, grown.size)) {
    return {};
  }
  // A new label has no fitted rows, so a statistic of its group comes from the new ones.
  Expr is_new = context.graph.boolean(false);
  for (const Expr other : free) {
    if (!grown_axis(context, other)->size->labels) {
      context.growth->pairings.push_back(place);
      return grown.fitted_last;
    }
    is_new = either(is_new, is_new_label(context.graph, *grown_axis(context, other)->size, other));
  }
  return select(is_new, index[1], grown.fitted_last);
}

}  // namespace

std::shared_ptr<const GrownValue> grown_value(const Scope& scope, const Expression& expression,
                                              const Value& value) {
  if (scope.context.growth == nullptr || in_library(expression.span) || value.rank() > 0 ||
      value.element->type != Type::integer) {
    return nullptr;
  }
  std::optional<GrownValue> grown = total_of(scope, expression);
  if (grown && grown->total.known() && grown->total->indices.empty()) {
    grown->total = scope.context.graph.constant(ir::evaluate(grown->total), Type::integer);
  }
  return grown && grown->total != value.element ? std::make_shared<const GrownValue>(*grown) : nullptr;
}

Expr index_up_to(const Scope& scope, const Expression& last, Expr end,
                 const std::function<Expr(Expr)>& make) {
  Context& context = scope.context;
  const Expr fitted = make(end);
  const auto grown = grown_value(scope, last, end);
  if (!grown) {
    return fitted;
  }
  const Expr index = make(context.bounded(grown->total));
  context.growth->axes.emplace(index, GrownAxis{fitted[1], grown->size});
  return index;
}

Expr counting(Context& context, Expr index, Expr axis) {
  if (const GrownAxis* grown = grown_axis(context, index)) {
    const Expr fitted_count = trip_count(context.graph.index(index[0], grown->fitted_last));
    context.growth->axes.emplace(axis, GrownAxis{fitted_count, grown->size});
  }
  return axis;
}

void inherit_growth(Context& context, const Exprs& made, const Exprs& originals) {
  for (const Expr axis : made) {
    for (const Expr original : originals) {
      if (const GrownAxis* grown = grown_axis(context, original);
          grown != nullptr && original[1] == axis[1]) {
        context.growth->axes.emplace(axis, *grown);
      }
    }
  }
}

void note_selection(Context& context, const Value& condition, const Span& span, const ir::Array& places,
                    Expr found) {
  if (const GrownAxis* grown = grown_axis(context, condition.axes[0])) {
    const double last = ir::evaluate(grown->fitted_last);
    const auto count = std::ranges::count_if(std::span(places.values).first(places.size()),
                                             [&](double place) { return place <= last; });
    context.growth->axes.emplace(found, GrownAxis{context.graph.integer(count), grown->size});
    context.growth->selections.emplace_back(condition.element, span);
  }
}

void note_layout(Context& context, const Exprs& loops, const Layout& layout, const Span& span) {
  if (context.growth == nullptr) {
    return;
  }
  const Exprs values = layout.values_in(layout.row);
  for (std::size_t level = 0; level < loops.size(); ++level) {
    context.growth->selections.emplace_back(loops[level], span);
    if (const GrownAxis* grown = grown_axis(context, loops[level])) {
      context.growth->axes.emplace(values[level], *grown);
    }
  }
}

void note_draw(Context& context, const Exprs& axes, const Span& subject) {
  if (std::ranges::any_of(axes, [&](Expr axis) { return grown_axis(context, axis) != nullptr; })) {
    context.growth->whole_draws.push_back(subject);
  }
}

Expr fitted_extent(const Context& context, Expr axis, const Span& place) {
  const GrownAxis* grown = grown_axis(context, axis);
  return grown != nullptr && !in_library(place) ? grown->fitted_last : axis[1];
}

Value fitted_part(const Context& context, const Value& vector) {
  const GrownAxis* grown = grown_axis(context, vector.axes[0]);
  if (grown == nullptr) {
    return vector;
  }
  const Expr axis = context.graph.index(vector.axes[0][0], grown->fitted_last);
  return {{axis}, vector({axis})};
}

Generated reduced_terms(Context& context, Generated terms, const Span& place) {
  if (context.growth == nullptr || in_library(place)) {
    return terms;
  }
  Exprs kept;
  for (const Expr index : terms.indices) {
    const Expr last =
        grown_axis(context, index) != nullptr ? last_term(context, terms, index, place) : Expr();
    const auto placed = [&](Expr bound) {
      return ir::substitute(bound, first_of(terms.indices, kept.size()), kept);
    };
    kept.push_back(last ? context.graph.index(placed(index[0]), placed(last)) : placed(index));
  }
  return {kept, {terms.value.axes, ir::substitute(terms.value.element, terms.indices, kept)}};
}

Value compared_side(const Scope& scope, const Expression& expression, const Value& value,
                    const Value& other) {
  const auto grown = grown_value(scope, expression, value);
  if (!grown) {
    return value;
  }
  const Expr beside = unshifted(other.element);
  const GrownAxis* axis = grown_axis(scope.context, beside);
  const bool is_position =
      axis != nullptr ? axis->size == grown->size : grown->size->labels && beside.known();
  return is_position && !beside->indices.empty() ? grown->total : value;
}

Expr unshifted(Expr position) {
  position = unwrapped(position);
  const bool is_shifted = (position.is(Op::add) || position.is(Op::subtract)) &&
                          position->type == Type::integer && position[1].is(Op::constant);
  return is_shifted ? unshifted(position[0]) : position;
}

std::vector<const GrowingSize*> sizes_used_in_order(Expr expr, const PositionTest& position_in) {
  std::vector<const GrowingSize*> sizes;
  std::unordered_set<Expr> seen = {expr};
  for (Exprs pending = {expr}; !pending.empty();) {
    const Expr node = pending.back();
    pending.pop_back();
    const std::span<const Expr> operands = value_operands(node);
    for (std::size_t place = 0; place < operands.size(); ++place) {
      const GrowingSize* size = position_in(unshifted(operands[place]));
      if (size != nullptr && minds_order(node, place, *size)) {
        sizes.push_back(size);
      }
      if (seen.insert(operands[place]).second) {
        pending.push_back(operands[place]);
      }
    }
  }
  return sizes;
}

}  // namespace reckon::front
