#include "compiler/front/solvers/solution.h"

#include <fmt/core.h>

#include <algorithm>

#include "compiler/front/core/lowering.h"
#include "compiler/front/tables/limits.h"
#include "compiler/ir/rewrite.h"

namespace reckon::front {

Solution::Solution(Context& context, const std::string& time, formulas::Problem problem,
                   std::size_t first_family)
    : context_(context),
      problem_(std::move(problem)),
      solver_(context, "ode", time, problem_, first_family) {}

const ir::Array* Solution::solves_for(const Exprs& indices, Expr place, Expr point) {
  for (const Solves& earlier : solves_) {
    // A block that starts again forgets its families.
    const bool exists = earlier.array->known ||
                        std::ranges::count(context_.model.families, earlier.array, &ir::Family::array) > 0;
    if (exists && earlier.indices == indices && earlier.point == point &&
        earlier.array->shape.back() == std::max<std::int64_t>(ir::shape_of({place})[0], 2)) {
      return earlier.array;
    }
  }
  return solves_.emplace_back(Solves{indices, point, solver_.solve(indices, place, point)}).array;
}

Value Solution::state_at(std::size_t state, const Scope& scope, const Expression& call) {
  ir::Graph& graph = context_.graph;
  const Value times = lower(scope, call.operands[0]);
  context_.enter(call.span);
  context_.bind_known();
  const Expr time = point_if_reached(context_, times.element, true);
  const Exprs indices = solver_.indices_for(time);

  // The other indices are laid out along one list of times, with gaps where their ranges are ragged.
  Exprs gathered = time->indices;
  std::erase_if(gathered, [&](Expr index) { return std::ranges::count(indices, index) > 0; });
  std::vector<std::int64_t> shape;
  Exprs positions;
  double count = 1;
  for (const Expr index : gathered) {
    shape.push_back(std::max<std::int64_t>(most_values_of(index), 1));
    positions.push_back(index - (index[0] - 1));
    count *= static_cast<double>(shape.back());
  }
  if (count > max_array_elements) {
    throw Error(call.span, fmt::format("this asks for {:.0f} times, and the limit is {:.0f}", count,
                                       max_array_elements));
  }
  Expr& place = places_[static_cast<std::int64_t>(count)];
  place = place ? place : graph.index(static_cast<std::int64_t>(count));
  Expr exists = graph.boolean(true);
  Exprs values;
  for (const Expr position : formulas::subscripts_at(place, shape)) {
    const Expr index = gathered[values.size()];
    const auto here = [&](Expr bound) {
      return ir::substitute(formulas::with_fallbacks(bound), first_of(gathered, values.size()), values);
    };
    const Expr value = position + (here(index[0]) - 1);
    exists = both(exists, less_equal(value, here(index[1])));
    values.push_back(value);
  }
  const Expr point = select(exists, ir::substitute(time, gathered, values), graph.real(ir::not_a_number));
  const ir::Array* solves = solves_for(indices, place, point);

  std::int64_t offset = 0;
  for (const formulas::State& earlier : std::span(problem_.states).first(state)) {
    offset += earlier.variable->size();
  }
  const Exprs own = context_.copies(problem_.states[state].axes);
  const Expr row =
      formulas::flat_place(graph, problem_.states[state].variable->shape, own) + static_cast<double>(offset);
  const Expr element = solver_.answer(solves, indices, row, formulas::flat_place(graph, shape, positions));

  const Expr start = problem_.ends.front();
  const Span& written = call.operands[0].span;
  const Mention mention = context_.mention(times.element, written.text(), times.axes);
  Check is_finite{less(apply(Op::abs, times.element), graph.real(ir::infinity)), Message(written)};
  is_finite.message << "a time must be finite, but " << mention << " is " << times.element;
  Check follows_start{less_equal(start, times.element), Message(written)};
  follows_start.message << call.text << " has no value before its start at " << start << ", but " << mention
                        << " is " << times.element;
  follows_start.message.note("start the ode earlier, or leave such times out with 'if' or 'which'");
  return {joined(times.axes, own), enforce({is_finite, follows_start}, element, ir::not_a_number)};
}

}  // namespace reckon::front
