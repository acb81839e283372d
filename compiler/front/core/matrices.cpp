#include "compiler/front/core/matrices.h"

#include <fmt/core.h>

#include <algorithm>
#include <bit>

#include "compiler/front/core/growth.h"
#include "compiler/front/core/temporaries.h"

namespace reckon::front {
namespace {

// From this size on, a blocked product beats plain loops.
constexpr double large_matrix = 24;

bool is_large_matrix(const Value& value) {
  const auto is_large = [](Expr extent) { return extent.is(Op::constant) && extent->value >= large_matrix; };
  return value.rank() == 2 && std::ranges::all_of(value.extents(), is_large);
}

// Whether it is written as `diagonal` writes it, here or in a let.
bool is_diagonal(const Context& context, const Value& matrix) {
  Expr element = matrix.element;
  Exprs axes = matrix.axes;
  if (matrix.rank() != 2 || element->random || !same_extents({matrix.extent(0)}, {matrix.extent(1)})) {
    return false;
  }
  if (element.is(Op::load) && element->operands.size() >= 2 && last_of(element->operands, 2) == axes) {
    const auto family = std::ranges::find(context.model.families, element->array, &ir::Family::array);
    if (family == context.model.families.end() || !family->value || family->purpose != ir::Purpose::always) {
      return false;
    }
    element = family->value;
    axes = ir::subscripts_of(last_of(family->indices, 2));
  }
  return element.is(Op::select) && element[2].is_constant(0) &&
         (element[0] == equal(axes[0], axes[1]) || element[0] == equal(axes[1], axes[0]));
}

}  // namespace

Value matrix_product(Context& context, const Value& left, const Value& right) {
  const auto fits = [](const Value& value) { return value.rank() == 1 || value.rank() == 2; };
  if (!fits(left) || !fits(right) || !same_extents({left.extents().back()}, {right.extent(0)})) {
    throw Error(context.site(),
                fmt::format("'@' cannot multiply {} with {}", describe_shape(left.extents()),
                            describe_shape(right.extents())),
                {fits(left) && fits(right) ? "the last size on the left must equal the first on the right"
                                           : "it takes vectors and matrices; '*' multiplies by a scalar"});
  }
  const Exprs rows = context.copies(first_of(left.axes, left.rank() - 1));
  const Exprs columns = context.copies(last_of(right.axes, right.rank() - 1));
  const Expr shared = grown_axis(context, left.axes.back()) != nullptr ? left.axes.back() : right.axes[0];
  const bool has_grown = grown_axis(context, shared) != nullptr;
  const auto keeps_size = [&](Expr axis) { return grown_axis(context, axis) == nullptr; };
  const bool keeps_sizes = std::ranges::all_of(joined(left.axes, right.axes), keeps_size);
  if (keeps_sizes && !right.element->random && is_diagonal(context, left)) {
    return {joined(rows, columns), left(joined(rows, rows)) * right(joined(rows, columns))};
  }
  if (keeps_sizes && !left.element->random && is_diagonal(context, right)) {
    return {joined(rows, columns), left(joined(rows, columns)) * right(joined(columns, columns))};
  }
  if (keeps_sizes && is_large_matrix(left) && is_large_matrix(right)) {
    return call_routine(context, "multiply", {left, right}, extents_of(joined(rows, columns)));
  }
  // An element of one side is read once for each row or column of the other.
  const Value first = columns.empty() ? left : store_if_costly(context, left, "factor");
  const Value second = rows.empty() ? right : store_if_costly(context, right, "factor");
  const Expr inner = has_grown ? context.copies({shared}).front() : context.axis(right.extent(0));
  const Expr from_first = first(joined(rows, {inner}));
  const auto [indices, term] =
      reduced_terms(context, {{inner}, from_first * second(joined({inner}, columns))}, context.site());
  return {joined(rows, columns), sum(indices[0], term.element)};
}

Value transposed(const Value& matrix) {
  return {Exprs(matrix.axes.rbegin(), matrix.axes.rend()), matrix.element};
}

Value identity_matrix(Context& context, Expr size) {
  return diagonal(context, {{context.axis(size)}, context.graph.real(1)});
}

Value diagonal(Context& context, const Value& value) {
  const Expr row = context.copies({value.axes[0]}).front();
  if (value.rank() == 2) {
    return {{row}, value({row, row})};
  }
  const Expr column = context.copies({row}).front();
  return {{row, column}, select(equal(row, column), value({row}), constant_like(value.element, 0))};
}

Value cumulative_sum(Context& context, const Value& vector) {
  const Expr step = context.copies(vector.axes).front();
  const Expr increment = where_reached(context, vector({step}));
  const Exprs outer_indices = outer_indices_of(context, increment, {step});
  const Exprs indices = joined(outer_indices, {step});
  const ir::Array* array = context.array("cumulative_sum", increment->type, indices);
  const auto total_at = [&](Expr place) {
    return context.graph.load(array, joined(ir::subscripts_of(outer_indices), {place}));
  };
  const Expr before =
      select(equal(step, context.graph.integer(1)), context.graph.integer(0), total_at(step - 1));
  context.add({array, indices, before + increment});
  return {vector.axes, total_at(vector.axes[0])};
}

Expr interpolate(Context& context, Expr x, const Value& xs, const Value& ys) {
  const Expr count = xs.extent(0);
  const Expr first = context.graph.integer(1);
  // A binary search, written out, for the last point that is not beyond x.
  Expr left = first;
  for (auto step = std::bit_floor(static_cast<std::uint64_t>(count->range.highest)); step > 0; step /= 2) {
    const Expr next = left + static_cast<double>(step);
    left = select(both(less(next, count), less_equal(xs({next}), x)), next, left);
  }
  const Expr fraction = (x - xs({left})) / (xs({left + 1}) - xs({left}));
  const Expr between = ys({left}) + fraction * (ys({left + 1}) - ys({left}));
  const Expr from_first = select(less_equal(xs({count}), x), ys({count}), between);
  return select(less_equal(x, xs({first})), ys({first}), from_first);
}

Value cholesky_factor(Context& context, const Value& matrix) {
  return call_routine(context, "cholesky", {matrix}, matrix.extents());
}

Expr is_positive_definite(Context& context, const Value& matrix) {
  if (matrix.extent(0).is_constant(0)) {
    return context.graph.boolean(true);
  }
  const Expr first = context.graph.integer(1);
  return less(context.graph.real(0), cholesky_factor(context, matrix)({first, first}));
}

}  // namespace reckon::front
