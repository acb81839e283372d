#include "compiler/front/lower/arrays.h"

#include <fmt/core.h>

#include <algorithm>

#include "compiler/front/core/growth.h"
#include "compiler/front/core/indices.h"
#include "compiler/front/core/label_uses.h"
#include "compiler/front/lower/ragged.h"
#include "compiler/ir/known.h"
#include "compiler/ir/rewrite.h"
#include "grammar/wording.h"

namespace reckon::front {
namespace {

constexpr const char* literal_name = "literal.values";

// A number, or a literal that holds only numbers.
bool is_table(const Value& value) {
  const Expr element = value.element;
  if (element.is(Op::load)) {
    return element->array->name == literal_name && element->operands == value.axes;
  }
  return element.is(Op::constant) && value.rank() == 0;
}

Value table_of(Context& context, const std::vector<Value>& items, const Exprs& axes) {
  Type type = Type::integer;
  std::vector<double> numbers;
  for (const Value& item : items) {
    type = std::max(type, item.element->type);
    const std::vector<double> part =
        item.rank() == 0 ? std::vector{item.element->value} : ir::tabulate(item.axes, item.element);
    numbers.insert(numbers.end(), part.begin(), part.end());
  }
  return {axes,
          context.graph.load(
              context.graph.known_array(literal_name, type, ir::shape_of(axes), std::move(numbers)), axes)};
}

// Whether subscript <= extent follows from the range of an index, where the extent is not a constant.
bool stays_within(Expr subscript, Expr extent) {
  return std::ranges::any_of(subscript->indices, [&](Expr index) {
    return index[1] == extent && (subscript - index)->range.highest <= 0;
  });
}

Check check_subscript(const Scope& scope, const Value& subscript, const Expression& written, Expr extent,
                      const std::string& dimension) {
  const Expr position = subscript.element;
  const Expr from_one = less_equal(scope.context.graph.integer(1), position);
  Check check{stays_within(position, extent) ? from_one : both(from_one, less_equal(position, extent)),
              Message(written.span)};
  if (check.condition.is_constant(1)) {
    return check;
  }
  if (written.kind == Expression::Kind::integer) {
    check.message << "the index is ";
  } else if (written.kind == Expression::Kind::range || written.kind == Expression::Kind::binder) {
    check.message << written.span.text() << " reaches ";
  } else {
    check.message << scope.context.mention(position, written.span.text(), subscript.axes) << " is ";
  }
  check.message << position << ", but " << dimension << " from 1 to " << extent;
  if (position->range.lowest == 0 && unwrapped(position).is(Op::load)) {
    check.message.note(
        "indices start at 1; to number groups whatever their codes are, declare them as 'label'");
  }
  return check;
}

std::string describe_dimension(const Span& spelled, std::size_t axis, std::size_t rank) {
  if (rank == 1) {
    return fmt::format("the elements of {} run", spelled.text());
  }
  if (rank == 2) {
    return fmt::format("the {} of {} run", axis == 0 ? "rows" : "columns", spelled.text());
  }
  return fmt::format("dimension {} of {} runs", axis + 1, spelled.text());
}

// With axes of its own.
Value lower_subscript(const Scope& scope, const Expression& subscript, Expr axis, const Span& spelled) {
  Context& context = scope.context;
  const Value given = as_integers(scope, lower(scope, subscript), subscript, "a subscript");
  if (const auto labels = context.labels.find(axis); labels != context.labels.end()) {
    require_same_numbering(scope, subscript, spelled.text(), *labels->second);
  }
  const Exprs own = context.copies(given.axes);
  return {own, context.bounded(given(own))};
}

Value ragged_subscripted(const Scope& scope, const Ragged& array, const Span& spelled,
                         std::span<const Expression> subscripts) {
  std::vector<Value> given(array.indices.size());
  Span place = spelled;
  for (std::size_t axis = 0; axis < subscripts.size(); ++axis) {
    if (subscripts[axis].kind != Expression::Kind::everything) {
      given[axis] = lower_subscript(scope, subscripts[axis], array.indices[axis], spelled);
    }
    place.end = place.source->text.find(']', subscripts[axis].span.end) + 1;
  }
  return ragged_part_of(scope.context, array, given, place);
}

}  // namespace

Value lower_literal(const Scope& scope, const Expression& array) {
  Context& context = scope.context;
  std::vector<Value> items;
  for (const Expression& item : array.operands) {
    // Long lists of numbers are data, and should not count as operations.
    const bool number = item.kind == Expression::Kind::integer || item.kind == Expression::Kind::real;
    const Type type = item.kind == Expression::Kind::real ? Type::real : Type::integer;
    items.push_back(number ? context.graph.constant(item.number, type) : lower(scope, item));
    if (!same_extents(items.front().extents(), items.back().extents())) {
      throw Error(
          context.blame(item.span),
          fmt::format("this is {}, but the first element of the array is {}",
                      describe_shape(items.back().extents()), describe_shape(items.front().extents())));
    }
  }
  const Expr which = context.graph.index(static_cast<std::int64_t>(items.size()));
  const Exprs inner = items.empty() ? Exprs() : items.front().axes;
  if (std::ranges::all_of(items, is_table)) {
    return table_of(context, items, joined({which}, inner));
  }
  Exprs elements;
  for (const Value& item : items) {
    elements.push_back(item(inner));
  }
  return {joined({which}, inner), choose(which, elements)};
}

Value lower_comprehension(const Scope& scope, const Expression& comprehension) {
  Context& context = scope.context;
  const auto [indices, value] = lower_generator(scope, comprehension);
  require_rectangle(indices, joined(indices, value.axes), context.blame(comprehension.span));
  Exprs axes;
  Exprs positions;
  for (const Expr index : indices) {
    axes.push_back(index[0].is_constant(1) ? index
                                           : counting(context, index, context.axis(trip_count(index))));
    positions.push_back(axes.back() + (index[0] - 1));
  }
  return {joined(axes, value.axes), ir::substitute(value.element, indices, positions)};
}

Value lower_range(const Scope& scope, const Expression& range) {
  const Expr first = lower_size(scope, range.operands[0]);
  const Expression& last = range.operands[1];
  const Expr axis = index_up_to(scope, last, lower_size(scope, last),
                                [&](Expr end) { return scope.context.axis(end - first + 1); });
  return {{axis}, axis + (first - 1)};
}

Value subscripted(const Scope& scope, const Value& array, const Span& spelled,
                  std::span<const Expression> subscripts) {
  Context& context = scope.context;
  if (subscripts.size() > array.rank()) {
    throw Error(context.blame(subscripts[array.rank()].span),
                fmt::format("{} is {}, but is given {}", spelled.text(), describe_shape(array.extents()),
                            counted(subscripts.size(), "subscript")));
  }
  if (array.ragged) {
    return ragged_subscripted(scope, *array.ragged, spelled, subscripts);
  }
  Exprs axes;
  Exprs positions;
  Checks checks;
  for (std::size_t axis = 0; axis < array.rank(); ++axis) {
    if (axis >= subscripts.size() || subscripts[axis].kind == Expression::Kind::everything) {
      positions.push_back(context.copies({array.axes[axis]}).front());
      axes.push_back(positions.back());
      continue;
    }
    const Value given = lower_subscript(scope, subscripts[axis], array.axes[axis], spelled);
    positions.push_back(given.element);
    axes = joined(axes, given.axes);
    // The library's own subscripts are in range wherever its arguments pass their checks.
    if (!in_library(spelled)) {
      checks.push_back(check_subscript(scope, given, subscripts[axis], array.extent(axis),
                                       describe_dimension(spelled, axis, array.rank())));
    }
  }
  return {axes, enforce(checks, array(positions), ir::not_a_number, ir::Requirement::Kind::subscript)};
}

void require_rectangle(const Exprs& indices, const Exprs& axes, const Span& span) {
  for (const Expr extent : extents_of(axes)) {
    if (std::ranges::any_of(indices, [&](Expr index) { return extent.uses(index); })) {
      throw Error(
          span, "this must be rectangular, but one of its sizes depends on another index",
          {"a ragged array needs a definition of its own, as in 'let a[i in 1:N, k in 1:n[i]] = ...'"});
    }
  }
}

}  // namespace reckon::front
