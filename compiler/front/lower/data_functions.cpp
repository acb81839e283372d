#include "compiler/front/lower/data_functions.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "compiler/front/core/growth.h"
#include "compiler/front/core/lowering.h"
#include "compiler/front/lower/arrays.h"
#include "compiler/front/tables/date_syntax.h"
#include "compiler/front/tables/limits.h"
#include "compiler/ir/known.h"
#include "compiler/ir/rewrite.h"

namespace reckon::front {
namespace {

// An equation that a condition requires, between what depends on the axis alone and what does not use it.
struct KeyMatch {
  Expr key;
  Expr wanted;
};

std::optional<KeyMatch> key_match_in(Expr condition, Expr axis) {
  if (condition.is(Op::logical_and)) {
    return key_match_in(condition[0], axis);
  }
  for (std::size_t side = 0; side < 2 && condition.is(Op::equal); ++side) {
    if (condition[side]->indices == Exprs{axis} && !condition[1 - side].uses(axis)) {
      return KeyMatch{condition[side], condition[1 - side]};
    }
  }
  return {};
}

// For each value of the outer indices, lists the places along `axis` at which the condition holds. With
// a key, as in `g == j`, only the places that have it are tried, so the work does not grow with the groups.
Value selection_by_iteration(Context& context, Expr condition, Expr axis) {
  ir::Graph& graph = context.graph;
  const ir::BindTimer timer(graph);
  Exprs outer = joined(condition->indices, axis->indices);
  outer = in_nesting_order(outer);
  outer.erase(std::unique(outer.begin(), outer.end()), outer.end());
  std::erase(outer, axis);

  const std::optional<KeyMatch> match = key_match_in(condition, axis);
  std::map<double, std::vector<double>> places_by_key;
  const std::vector<double> keys = match ? ir::tabulate({axis}, match->key) : std::vector<double>();
  for (std::size_t place = 0; place < keys.size(); ++place) {
    if (!std::isnan(keys[place])) {
      places_by_key[keys[place]].push_back(static_cast<double>(place + 1));
    }
  }

  const ir::Array* table = context.array("which", Type::integer, outer);
  const Exprs subscripts = ir::subscripts_of(outer);
  const ir::Array* candidate = graph.array("candidate", Type::integer, {});
  const Expr holds = ir::substitute(condition, {axis}, {graph.load(candidate)});
  std::vector<double> offsets(table->size());
  std::vector<double> counts(table->size());
  std::vector<double> places;
  double place = 0;
  ir::Interpreter interpreter(ir::throw_failure);
  const auto keep_if_true = [&](double tried) {
    place = tried;
    interpreter.place(candidate, &place);
    if (interpreter.value(holds) != 0) {
      places.push_back(tried);
    }
  };
  interpreter.for_each(outer, [&] {
    std::int64_t cell = 0;
    for (std::size_t k = 0; k < outer.size(); ++k) {
      cell = cell * table->shape[k] + static_cast<std::int64_t>(interpreter.value(subscripts[k])) - 1;
    }
    offsets[cell] = static_cast<double>(places.size());
    if (!match) {
      interpreter.for_each({&axis, 1}, [&] { keep_if_true(interpreter.value(axis)); });
    } else if (const auto found = places_by_key.find(interpreter.value(match->wanted));
               found != places_by_key.end()) {
      std::ranges::for_each(found->second, keep_if_true);
    }
    counts[cell] = static_cast<double>(places.size()) - offsets[cell];
    if (static_cast<double>(places.size()) > max_ragged_rows) {
      throw Error(
          context.site(),
          fmt::format("which finds more than {:.0f} indices in all, which is the limit", max_ragged_rows));
    }
  });
  if (places.empty()) {
    return {{graph.index(0)}, graph.integer(1)};
  }
  const auto looked_up = [&](const char* name, const std::vector<double>& values) {
    return graph.load(graph.known_array(name, Type::integer, table->shape, values), subscripts);
  };
  const Expr found = context.axis(looked_up("which.count", counts));
  const ir::Array* listed = graph.known_array("which", Type::integer, {std::ssize(places)}, places);
  return {{found}, graph.load(listed, {looked_up("which.offset", offsets) + found})};
}

}  // namespace

std::optional<Value> gaps_in(const Scope& scope, const Expression& expression) {
  if (expression.kind == Expression::Kind::subscript) {
    const std::optional<Value> whole = gaps_in(scope, expression.operands[0]);
    return whole ? std::optional(subscripted(scope, *whole, expression.operands[0].span,
                                             std::span(expression.operands).subspan(1)))
                 : std::nullopt;
  }
  const Binding* binding = expression.kind == Expression::Kind::name ? scope.find(expression.text) : nullptr;
  return binding != nullptr ? binding->gaps : std::nullopt;
}

Value lower_missing(const Scope& scope, const Expression& call) {
  const std::optional<Value> gaps = gaps_in(scope, call.operands[0]);
  if (!gaps) {
    throw Error(call.operands[0].span, "missing needs an input, or a part of one",
                {"ask about each input that this is made from, as in: missing(x) or missing(z)"});
  }
  return {gaps->axes, is_nonzero(gaps->element)};
}

Value lower_which(const Scope& scope, const Expression& call) {
  Context& context = scope.context;
  const Span& span = call.operands[0].span;
  const Value condition = lower(scope, call.operands[0]);
  if (condition.rank() != 1) {
    throw Error(span,
                fmt::format("which needs a vector, but is given {}", describe_shape(condition.extents())));
  }
  context.bind_known();
  const Expr axis = condition.axes[0];
  if (!condition.element.known() || !axis.known()) {
    throw Error(span,
                context.mode == LoweringMode::simulate
                    ? "which cannot depend on parameters, or on data that the simulation draws"
                    : "which needs a condition on data alone, but this depends on parameters",
                {"to choose by a parameter, use 'if' for each element"});
  }
  const auto is_outer = [&](Expr index) { return index != axis; };
  if (!axis[1].is(Op::constant) || std::ranges::any_of(condition.element->indices, is_outer)) {
    const Expr holds = is_nonzero(condition.element);
    const Expr reached = where_reached(context, holds);
    if (context.growth != nullptr) {
      context.growth->selections.emplace_back(holds, span);
    }
    context.enter(span);
    return selection_by_iteration(context, reached.known() ? reached : holds, axis);
  }
  const std::vector<double> holds = ir::tabulate(condition.axes, is_nonzero(condition.element));
  std::vector<double> indices;
  for (std::size_t place = 0; place < holds.size(); ++place) {
    if (holds[place] != 0) {
      indices.push_back(static_cast<double>(place + 1));
    }
  }
  const std::int64_t count = std::ssize(indices);
  const Expr found = context.graph.index(count);
  const ir::Array* array = context.graph.known_array("which", Type::integer, {count}, std::move(indices));
  note_selection(context, condition, span, *array, found);
  return {{found}, context.graph.load(array, {found})};
}

Value lower_date(const Scope& scope, const Expression& call) {
  const Expression& text = call.operands[0];
  if (text.kind != Expression::Kind::text || text.text.empty()) {
    throw Error(text.span, R"(date needs a date in double quotes, as in date("2021-03-01"))");
  }
  const DateReadings readings = parse_date(text.text);
  if (readings.day_first != readings.month_first || readings.lacks_century) {
    throw Error(text.span, fmt::format("{} is not a date with one meaning", text.span.text()),
                {R"(write it as date("2021-03-01"), or with a time as date("2021-03-01 14:30"))"});
  }
  const double days = readings.day_first;
  return scope.context.graph.constant(days, days == std::floor(days) ? Type::integer : Type::real);
}

}  // namespace reckon::front
