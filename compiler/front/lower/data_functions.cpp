#include "compiler/front/lower/data_functions.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "compiler/front/core/growth.h"
#include "compiler/front/core/lowering.h"
#include "compiler/front/lower/arrays.h"
#include "compiler/front/tables/date_syntax.h"
#include "compiler/ir/known.h"

namespace reckon::front {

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
    throw Error(span, "which cannot depend on the index of a loop, as its length would vary",
                {"use 'if' for each element, as in: sum(if g[i] == j then y[i] else 0 for i in 1:N)"});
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
