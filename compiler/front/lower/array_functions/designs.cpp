// indicators, spline_knots, b_spline and distances.
#include <algorithm>
#include <cmath>

#include "compiler/front/core/growth.h"
#include "compiler/front/core/indices.h"
#include "compiler/front/core/label_uses.h"
#include "compiler/front/core/temporaries.h"
#include "compiler/front/lower/array_functions/array_functions.h"
#include "stdlib/native/splines.h"

namespace reckon::front {
namespace {

// The k-th argument, which must be a fixed whole number in a range.
int fixed_number(const Call& call, std::size_t k, std::string_view what, int least, int most) {
  const Expr number = lower_size(call.scope, call.written.operands[k]);
  if (!number.is(Op::constant) || number->value < least || number->value > most) {
    throw Error(
        call.span_of(k),
        fmt::format("the {} of {} must be from {} to {}, but {}", what, call.written.text, least, most,
                    number.is(Op::constant) ? "is " + describe_number(number->value) : "varies"));
  }
  return static_cast<int>(number->value);
}

void require_finite(const Call& call, std::size_t k, const std::vector<double>& numbers) {
  const auto bad = std::ranges::find_if_not(numbers, [](double number) { return std::isfinite(number); });
  if (bad != numbers.end()) {
    throw Error(call.span_of(k),
                fmt::format("{} needs finite numbers, but element {} of this is {}", call.written.text,
                            bad - numbers.begin() + 1, describe_number(*bad)));
  }
}

Value known_vector(Context& context, std::string name, std::vector<double> numbers) {
  const std::int64_t count = std::ssize(numbers);
  const Expr axis = context.graph.index(count);
  const ir::Array* array =
      context.graph.known_array(std::move(name), Type::real, {count}, std::move(numbers));
  return {{axis}, context.graph.load(array, {axis})};
}

// With each end repeated, so that the basis stops there.
Value clamped_knots(const Call& call, int degree) {
  const Value given = call.vector(1);
  std::vector<double> knots = call.numbers(1, given, "knots");
  call.expect(knots.size() >= 2, 1, given, "at least two knots");
  require_finite(call, 1, knots);
  if (const auto fall = std::ranges::adjacent_find(knots, std::greater_equal()); fall != knots.end()) {
    throw Error(call.span_of(1),
                fmt::format("b_spline needs knots in rising order, but {} comes after {}",
                            describe_number(fall[1]), describe_number(fall[0])),
                {"list each knot once, the two ends included"});
  }
  const double first = knots.front();
  const double last = knots.back();
  knots.insert(knots.begin(), degree, first);
  knots.insert(knots.end(), degree, last);
  return known_vector(call.context, "knots", std::move(knots));
}

}  // namespace

Value lower_indicators(const Call& call) {
  Context& context = call.context;
  const Expression& written = call.written.operands[0];
  const Value groups = as_integers(call.scope, call.value(0), written, "the group of indicators");
  const Expr column = lower_dimension(call.scope, call.written.operands[1]);
  if (const auto labels = context.labels.find(column); labels != context.labels.end()) {
    require_same_numbering(call.scope, written, call.written.operands[1].span.text(), *labels->second);
  }
  const Expr group = groups.element;
  Check has_column{both(less_equal(context.graph.integer(1), group), less_equal(group, column[1])),
                   Message(call.span_of(0))};
  has_column.message << context.mention(group, written.span.text(), groups.axes) << " is " << group
                     << ", but the columns of indicators run from 1 to " << column[1];
  const Expr mark = select(equal(group, column), context.graph.integer(1), context.graph.integer(0));
  return {joined(groups.axes, {column}),
          enforce({has_column}, mark, ir::not_a_number, ir::Requirement::Kind::subscript)};
}

// Quantiles of the distinct values, so that ties cannot make two knots meet.
Value lower_spline_knots(const Call& call) {
  constexpr int most_knots = 100000;
  const int count = fixed_number(call, 1, "count", 2, most_knots);
  std::vector<double> values = call.numbers(0, fitted_part(call.context, call.vector(0)), "points");
  require_finite(call, 0, values);
  std::ranges::sort(values);
  values.erase(std::unique(values.begin(), values.end()), values.end());
  if (values.size() < 2) {
    throw Error(
        call.span_of(0),
        fmt::format("spline_knots needs at least two different values, but this has {}", values.size()));
  }
  std::vector<double> knots(count);
  for (int k = 0; k < count; ++k) {
    const double place = k * static_cast<double>(values.size() - 1) / (count - 1);
    const std::size_t below = std::min(static_cast<std::size_t>(place), values.size() - 2);
    knots[k] = std::lerp(values[below], values[below + 1], place - static_cast<double>(below));
  }
  return known_vector(call.context, "spline_knots", std::move(knots));
}

Value lower_b_spline(const Call& call) {
  Context& context = call.context;
  const Value x = call.value(0);
  call.expect(x.rank() <= 1, 0, x, "a scalar or a vector");
  const int degree =
      call.count() == 3 ? fixed_number(call, 2, "degree", 0, native::highest_spline_degree) : 3;
  const Value knots = clamped_knots(call, degree);
  const Value points = x.rank() == 0 ? Value({context.graph.index(1)}, x.element) : x;
  const Expr column = context.axis(knots.extent(0) - (degree + 1));
  context.enter(call.written.span);
  const Value basis = call_routine(context, "b_spline", {points, knots}, {points.extent(0), column[1]});
  return {joined(x.axes, {column}), basis({x.rank() == 0 ? context.graph.integer(1) : x.axes[0], column})};
}

Value lower_distances(const Call& call) {
  Context& context = call.context;
  const Value x = store_if_costly(context, call.value(0), "points");
  call.expect(x.rank() == 1 || x.rank() == 2, 0, x, "a vector, or a matrix with a row for each point");
  const Value y = call.count() == 2 ? store_if_costly(context, call.value(1), "points") : x;
  call.expect(y.rank() == x.rank() && (x.rank() == 1 || same_extents({x.extent(1)}, {y.extent(1)})), 1, y,
              "points with as many coordinates as its first argument's");
  const Exprs axes = context.copies({x.axes[0], y.axes[0]});
  if (x.rank() == 1) {
    return {axes, apply(Op::abs, x({axes[0]}) - y({axes[1]}))};
  }
  const Expr k = context.axis(x.extent(1));
  const Expr squared = sum(k, square(x({axes[0], k}) - y({axes[1], k})));
  // The root has no slope at 0.
  const Expr zero = context.graph.real(0);
  return store_if_costly(context, {axes, select(equal(squared, zero), zero, sqrt(squared))}, "distances");
}

}  // namespace reckon::front
