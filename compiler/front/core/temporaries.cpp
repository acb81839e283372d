#include "compiler/front/core/temporaries.h"

#include <fmt/core.h>

#include <algorithm>
#include <optional>

#include "compiler/front/core/growth.h"
#include "compiler/front/core/predictor_gaps.h"
#include "compiler/ir/known.h"
#include "compiler/ir/rewrite.h"
#include "stdlib/native/native.h"

namespace reckon::front {
namespace {

std::optional<ir::Slice> as_slice(const Value& value) {
  const Expr load = value.element;
  if (!load.is(Op::load) || load->operands.size() < value.rank() ||
      last_of(load->operands, value.rank()) != value.axes) {
    return {};
  }
  const ir::Slice slice{load->array, first_of(load->operands, load->operands.size() - value.rank())};
  for (std::size_t axis = 0; axis < load->operands.size(); ++axis) {
    const Expr subscript = load[axis];
    const auto size = static_cast<double>(load->array->shape[axis]);
    const bool fits = axis < slice.subscripts.size()
                          ? subscript->range.within(1, size) && !subscript->guarded &&
                                std::ranges::none_of(
                                    value.axes, [&](Expr own) { return subscript.uses(own); })
                          : subscript[1].is_constant(size);
    if (!fits) {
      return {};
    }
  }
  return value.rank() == 2 && value.axes[0] == value.axes[1] ? std::nullopt : std::optional(slice);
}

Exprs frame_of_all(const Context& context, const Exprs& exprs, const Exprs& axes) {
  Exprs used;
  bool sequential = false;
  for (const Expr expr : joined(exprs, axes)) {
    used = joined(used, expr->indices);
    sequential |=
        std::ranges::any_of(expr->arrays, [&](auto array) { return context.sequential.contains(array); });
  }
  std::ranges::sort(used, ir::ById{});
  Exprs outer_indices = sequential ? context.open : Exprs();
  for (const Expr index : used) {
    if (std::ranges::find(outer_indices, index) == outer_indices.end() &&
        std::ranges::find(axes, index) == axes.end()) {
      outer_indices.push_back(index);
    }
  }
  return outer_indices;
}

bool same_call(const ir::Family& a, const ir::Family& b) {
  const auto same_slice = [](const ir::Slice& x, const ir::Slice& y) {
    return x.array == y.array && x.subscripts == y.subscripts;
  };
  return a.routine == b.routine && a.indices == b.indices &&
         std::ranges::equal(a.arguments, b.arguments, same_slice);
}

}  // namespace

Exprs outer_indices_of(const Context& context, Expr element, const Exprs& axes) {
  return frame_of_all(context, {element}, axes);
}

Value store(Context& context, const Value& value, std::string name) {
  const Exprs axes = context.copies(value.axes);
  const Expr element = where_reached(context, value(axes));
  const Exprs outer_indices = outer_indices_of(context, element, axes);
  const Exprs indices = joined(outer_indices, axes);
  const ir::Array* array = context.compact_array(std::move(name), element->type, indices);
  context.add({array, indices, element});
  const Exprs outer = first_of(context.compact_subscripts(indices), array->shape.size() - axes.size());
  return {value.axes, context.graph.load(array, joined(outer, value.axes))};
}

Value store_if_costly(Context& context, const Value& value, std::string name) {
  const auto varies = [&](Expr node) {
    return std::ranges::any_of(value.axes, [&](Expr axis) { return node.uses(axis); });
  };
  const auto reduces = [](Expr node) { return is_reduction(node->op); };
  const bool costly = !may_read_gaps(context, value) &&
                      std::ranges::any_of(ir::nodes_below({value.element}, varies), reduces);
  return (costly && !value.ragged) || value.element->random ? store(context, value, std::move(name)) : value;
}

Value contiguous(Context& context, const Value& value) {
  return as_slice(value) ? value : store(context, value, "operand");
}

Value call_routine(Context& context, std::string_view name, const std::vector<Value>& arguments,
                   const Exprs& extents) {
  ir::Family family{.routine = native::find_routine(name)};
  Exprs elements;
  Exprs axes;
  for (const Value& argument : arguments) {
    if (!std::ranges::all_of(argument.extents(), [](Expr extent) { return extent.is(Op::constant); })) {
      throw Error(context.site(), fmt::format("{} needs an array of a fixed size, but is given {}", name,
                                              describe_shape(argument.extents())));
    }
    const Value stored = contiguous(context, argument);
    family.arguments.push_back(*as_slice(stored));
    elements.push_back(stored.element);
    axes = joined(axes, stored.axes);
  }
  family.indices = frame_of_all(context, elements, axes);

  const Exprs result_axes = context.axes(extents);
  inherit_growth(context, result_axes, axes);
  const Exprs ones(2 - extents.size(), context.graph.integer(1));
  const auto earlier =
      std::ranges::find_if(context.routines, [&](const auto& made) { return same_call(made, family); });
  if (earlier != context.routines.end()) {
    family.array = earlier->array;
  } else {
    const Exprs dimensions = joined(family.indices, context.axes(joined(extents, ones)));
    family.array = context.array(std::string(name), Type::real, dimensions);
    context.routines.push_back(family);
    context.add(family);
  }
  const Exprs subscripts = joined(ir::subscripts_of(family.indices), joined(result_axes, ones));
  return {result_axes, context.graph.load(family.array, subscripts)};
}

std::optional<std::vector<double>> fixed_numbers(Context& context, const Value& value) {
  context.bind_known();
  const auto is_own = [&](Expr index) { return std::ranges::count(value.axes, index) > 0; };
  const bool is_fixed =
      value.element.known() && std::ranges::all_of(value.element->indices, is_own) &&
      std::ranges::all_of(value.extents(), [](Expr extent) { return extent.is(Op::constant); });
  return is_fixed ? std::optional(ir::tabulate(value.axes, value.element)) : std::nullopt;
}

Value uniform_draws(Context& context, const Exprs& extents) {
  const Exprs axes = context.axes(extents);
  const Expr draw =
      context.graph.draw(native::find_generator("_draw_uniform"), {}, joined(context.open, axes));
  return store(context, {axes, draw}, "uniform");
}

}  // namespace reckon::front
