// argmax, argmin, rank and concatenate.
#include "compiler/front/core/growth.h"
#include "compiler/front/core/temporaries.h"
#include "compiler/front/lower/array_functions/array_functions.h"

namespace reckon::front {
namespace {

// The first place that holds the largest or the smallest element.
Value place_of_extreme(const Call& call, Op extreme) {
  Context& context = call.context;
  // In memory, since a formula that is computed twice may round in two ways.
  const Value x = contiguous(context, call.vector(0));
  call.expect(!x.extent(0).is_constant(0), 0, x, "at least one element");
  const auto [indices, term] = reduced_terms(context, {x.axes, x.element}, call.written.span);
  const Expr best = store(context, reduce(extreme, indices, term.element), "extreme").element;
  const Expr last = indices[0][1];
  const Expr place = reduce(Op::smallest, indices, select(equal(term.element, best), indices[0], last));

  Check has_elements{less(context.graph.integer(0), last), Message(call.span())};
  has_elements.message << call.written.text << " needs at least one element";
  Check has_order{equal(term.element, term.element), Message(call.span())};
  has_order.message << call.written.text << " needs numbers, but "
                    << context.mention(term.element, call.written.operands[0].span.text(), indices) << " is "
                    << term.element;
  // The bounds give it the range of a subscript.
  const Expr inside = apply(Op::maximum, apply(Op::minimum, place, last), context.graph.integer(1));
  return enforce({has_elements, for_all(indices, has_order)}, inside, ir::not_a_number);
}

}  // namespace

Value lower_argmax(const Call& call) {
  return place_of_extreme(call, Op::largest);
}

Value lower_argmin(const Call& call) {
  return place_of_extreme(call, Op::smallest);
}

Value lower_rank(const Call& call) {
  Context& context = call.context;
  const Value x = contiguous(context, call.vector(0));
  // In a prediction, new rows must leave the ranks of the fitted ones as they were.
  const GrownAxis* grown = grown_axis(context, x.axes[0]);
  const bool has_new_rows = grown != nullptr && !grown->size->labels;
  if (has_new_rows) {
    context.growth->pairings.push_back(call.span());
  }
  const Value ranks =
      call_routine(context, "rank", {x, has_new_rows ? fitted_part(context, x) : x}, x.extents());
  Check has_order{equal(x.element, x.element), Message(call.span())};
  has_order.message << "rank needs numbers, but "
                    << context.mention(x.element, call.written.operands[0].span.text(), x.axes) << " is "
                    << x.element;
  return {x.axes, enforce({has_order}, apply(Op::floor, ranks(x.axes)), ir::not_a_number)};
}

Value lower_concatenate(const Call& call) {
  Context& context = call.context;
  std::vector<Value> parts = call.values();
  const Exprs inner = parts[0].rank() > 1 ? last_of(parts[0].axes, parts[0].rank() - 1) : Exprs();
  Exprs starts = {context.graph.integer(0)};
  for (std::size_t k = 0; k < parts.size(); ++k) {
    Value& part = parts[k];
    if (part.rank() == inner.size() && same_extents(part.extents(), extents_of(inner))) {
      part.axes = joined({context.graph.index(1)}, part.axes);
    }
    const bool fits = part.rank() == inner.size() + 1 &&
                      same_extents(last_of(part.extents(), inner.size()), extents_of(inner));
    call.expect(fits, k, part,
                inner.empty() ? "scalars and vectors, as its first argument is one"
                              : fmt::format("rows like those of its first argument, each {}",
                                            describe_shape(extents_of(inner))));
    starts.push_back(starts.back() + part.extent(0));
  }
  const Exprs axes = joined({context.axis(starts.back())}, context.copies(inner));
  Expr element;
  for (std::size_t k = parts.size(); k-- > 0;) {
    if (parts[k].extent(0).is_constant(0)) {
      continue;
    }
    const Expr own = parts[k](joined({axes[0] - starts[k]}, last_of(axes, inner.size())));
    element = element ? select(less_equal(axes[0], starts[k + 1]), own, element) : own;
  }
  return {axes, element ? element : context.graph.integer(0)};
}

}  // namespace reckon::front
