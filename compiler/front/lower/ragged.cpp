#include "compiler/front/lower/ragged.h"

#include <fmt/core.h>

#include <algorithm>

#include "compiler/ir/rewrite.h"

namespace reckon::front {
namespace {

std::size_t dimension_of(const Exprs& indices, Expr index) {
  return std::ranges::find(indices, index) - indices.begin();
}

// With its labels, and its growth in a prediction.
Expr index_like(Context& context, Expr original, Expr first, Expr last) {
  const Expr index = context.graph.index(first, last);
  if (const auto found = context.labels.find(original); found != context.labels.end()) {
    context.labels.emplace(index, found->second);
  }
  if (const GrownAxis* grown = grown_axis(context, original)) {
    context.growth->axes.emplace(index, *grown);
  }
  return index;
}

// An axis from 1 that covers every value of the index. Unless the index is such an axis itself, some of its
// elements may not exist.
Expr covering_axis(Context& context, const Ragged& array, Expr index) {
  const auto is_outer = [&](Expr other) { return other != index && index.uses(other); };
  if (index[0].is_constant(1) && std::ranges::none_of(array.indices, is_outer)) {
    return context.copies({index}).front();
  }
  return context.axis(context.graph.constant(index->range.highest, Type::integer));
}

Expr existing_element(Context& context, const Ragged& array, const Exprs& subscripts, const Span& place,
                      const std::string& remedy) {
  Checks checks;
  for (const Expr index : in_nesting_order(array.indices)) {
    const std::size_t dimension = dimension_of(array.indices, index);
    const Expr subscript = subscripts[dimension];
    const Expr first = ir::substitute(index[0], array.indices, subscripts);
    const Expr last = ir::substitute(index[1], array.indices, subscripts);
    if (subscript.is(Op::index) && subscript[0] == first && subscript[1] == last) {
      continue;
    }
    Check check{both(less_equal(first, subscript), less_equal(subscript, last)),
                Message(context.blame(place))};
    check.message << Mention{array.name, subscripts} << " does not exist, as "
                  << (subscripts.size() == 1 ? "its subscript" : fmt::format("subscript {}", dimension + 1))
                  << " runs from " << first << " to " << last
                  << (first == index[0] && last == index[1] ? "" : " there");
    check.message.note(remedy);
    checks.push_back(std::move(check));
  }
  return enforce(checks, ir::substitute(array.element, array.indices, subscripts), ir::not_a_number,
                 ir::Requirement::Kind::subscript);
}

// The bounds of a loop must be in range even where the subscripts that they read are not.
Expr kept_in_range(Expr subscript, Expr index) {
  const auto [lowest, highest] = index->range;
  if (subscript->range.within(lowest, highest)) {
    return subscript;
  }
  ir::Graph& graph = *index->graph;
  return apply(Op::maximum, apply(Op::minimum, subscript, graph.constant(highest, Type::integer)),
               graph.constant(lowest, Type::integer));
}

}  // namespace

bool is_ragged(const Exprs& indices) {
  return !ragged_loops(in_nesting_order(indices)).empty();
}

Exprs nested_copies(Context& context, const Exprs& indices) {
  if (!is_ragged(indices)) {
    return context.copies(indices);
  }
  Exprs copies = indices;
  Exprs done;
  Exprs made;
  for (const Expr index : in_nesting_order(indices)) {
    made.push_back(index_like(context, index, ir::substitute(index[0], done, made),
                              ir::substitute(index[1], done, made)));
    done.push_back(index);
    copies[dimension_of(indices, index)] = made.back();
  }
  return copies;
}

Value whole_of(Context& context, const std::shared_ptr<const Ragged>& array, const Span& place) {
  Exprs axes;
  for (const Expr index : array->indices) {
    axes.push_back(covering_axis(context, *array, index));
  }
  const std::string remedy = fmt::format(
      "{0} is ragged, and this needs a rectangle; take its elements one by one, or a row at a "
      "time, as in {0}[i]",
      array->name);
  Value whole{axes, existing_element(context, *array, axes, place, remedy)};
  // No rectangle holds such elements, and they must not be left out unnoticed.
  if (std::ranges::any_of(array->indices, [](Expr index) { return index->range.lowest < 1; })) {
    Check check{context.graph.boolean(false), Message(context.blame(place))};
    check.message << array->name << " has subscripts below 1, so it cannot be used as a whole here";
    check.message.note(remedy);
    whole.element = enforce({check}, whole.element, ir::not_a_number, ir::Requirement::Kind::order);
  }
  whole.ragged = array;
  return whole;
}

Value ragged_part_of(Context& context, const Ragged& array, const std::vector<Value>& given,
                     const Span& place) {
  std::vector<Value> parts = given;
  Exprs done;
  Exprs in_range;
  Exprs made;
  Expr has_row = context.graph.boolean(true);
  for (const Expr index : in_nesting_order(array.indices)) {
    Value& part = parts[dimension_of(array.indices, index)];
    if (!part.element) {
      Expr first = ir::substitute(index[0], done, in_range);
      Expr last = ir::substitute(index[1], done, in_range);
      // A row that is not there gets one element, which then fails, so that it cannot pass for an empty one.
      last = last == index[1] ? last : select(has_row, last, first);
      // A part has to be a rectangle. If the rows that it takes differ, it meets an element that is not
      // there.
      if (std::ranges::any_of(made, [&](Expr axis) { return first.uses(axis) || last.uses(axis); })) {
        first = context.graph.constant(first->range.lowest, Type::integer);
        last = context.graph.constant(last->range.highest, Type::integer);
      }
      const Expr axis =
          first.is_constant(1) ? index_like(context, index, first, last) : context.axis(last - first + 1);
      part = {{axis}, axis + (first - 1)};
    }
    made = joined(made, part.axes);
    done.push_back(index);
    in_range.push_back(kept_in_range(part.element, index));
    if (in_range.back() != part.element) {
      has_row = both(has_row, equal(in_range.back(), part.element));
    }
  }
  Exprs axes;
  Exprs subscripts;
  for (const Value& part : parts) {
    axes = joined(axes, part.axes);
    subscripts.push_back(part.element);
  }
  return {axes,
          existing_element(context, array, subscripts, place,
                           fmt::format("{} is ragged; read only the elements that its definition gives, "
                                       "with an 'if' if need be",
                                       array.name))};
}

}  // namespace reckon::front
