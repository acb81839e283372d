#include "compiler/front/lower/builtins.h"

#include <fmt/core.h>

#include <map>

#include "compiler/front/core/growth.h"
#include "compiler/front/core/indices.h"
#include "compiler/front/core/matrices.h"
#include "compiler/front/core/temporaries.h"
#include "compiler/front/distributions/functions.h"
#include "compiler/front/lower/array_functions/array_functions.h"
#include "compiler/front/lower/arrays.h"
#include "compiler/front/lower/data_functions.h"
#include "compiler/front/solvers/interval.h"
#include "stdlib/native/native.h"

namespace reckon::front {
namespace {

template <Op op>
Value operation(const Call& call) {
  return call.map([](const Exprs& x) { return x.size() == 1 ? apply(op, x[0]) : apply(op, x[0], x[1]); });
}

template <Op op>
Value integer_operation(const Call& call) {
  std::vector<Value> operands = call.values();
  for (std::size_t k = 0; k < operands.size(); ++k) {
    operands[k] =
        as_integers(call.scope, operands[k], call.written.operands[k], "an operand of " + call.written.text);
  }
  return elementwise(operands, call.span(), call.written.text, [&](const Exprs& x) {
    Check check{is_nonzero(x[1]), Message(call.span())};
    check.message << call.written.text << " divides by "
                  << call.context.mention(x[1], call.written.operands[1].span.text()) << ", which is 0";
    return enforce({check}, apply(op, x[0], x[1]), ir::not_a_number);
  });
}

// What a reduction runs over. A generator of arrays is reduced element by element.
Generated terms_of(const Call& call) {
  const Expression& argument = call.written.operands[0];
  if (argument.kind != Expression::Kind::comprehension ||
      argument.span.begin != argument.operands[0].span.begin) {
    const Value array = call.value(0);
    const Generated terms = array.ragged
                                ? Generated{in_nesting_order(array.ragged->indices), array.ragged->element}
                                : Generated{array.axes, array.element};
    return reduced_terms(call.context, terms, call.written.span);
  }
  Generated terms = lower_generator(call.scope, argument);
  require_rectangle(terms.indices, terms.value.axes, call.span());
  return reduced_terms(call.context, std::move(terms), call.written.span);
}

template <Op op>
Value reduction(const Call& call) {
  const auto [indices, value] = terms_of(call);
  return {value.axes, reduce(op, indices, value.element)};
}

template <Op of_array, Op of_two>
Value reduction_or_pair(const Call& call) {
  return call.count() == 1 ? reduction<of_array>(call) : operation<of_two>(call);
}

Value mean(const Call& call) {
  const auto [indices, value] = terms_of(call);
  const Expr count = reduce(Op::sum, indices, call.context.graph.integer(1));
  return {value.axes, reduce(Op::sum, indices, value.element) / count};
}

Value variance(const Call& call) {
  const auto [indices, value] = terms_of(call);
  const Expr count = reduce(Op::sum, indices, call.context.graph.integer(1));
  const Expr centre = reduce(Op::sum, indices, value.element) / count;
  return {value.axes, reduce(Op::sum, indices, square(value.element - centre)) /
                          apply(Op::maximum, count - 1, constant_like(count, 0))};
}

Value standard_deviation(const Call& call) {
  const Value squared = variance(call);
  return {squared.axes, sqrt(squared.element)};
}

Value size_of(const Call& call) {
  const Value array = call.value(0);
  call.expect(array.rank() > 0, 0, array, "an array");
  if (call.count() == 1) {
    return fitted_extent(call.context, array.axes[0], call.written.span);
  }
  const Expr dimension = lower_size(call.scope, call.written.operands[1]);
  if (!dimension.is(Op::constant) || !dimension->range.within(1, static_cast<double>(array.rank()))) {
    throw Error(call.span(), fmt::format("the dimension must be a fixed number from 1 to {}", array.rank()));
  }
  return fitted_extent(call.context, array.axes[static_cast<std::size_t>(dimension->value) - 1],
                       call.written.span);
}

Value softmax(const Call& call) {
  const Value x = store_if_costly(call.context, call.vector(0), "logits");
  return {x.axes, exp(x.element - reduce(Op::log_sum_exp, x))};
}

Value transpose(const Call& call) {
  const Value matrix = call.value(0);
  call.expect(matrix.rank() == 1 || matrix.rank() == 2, 0, matrix, "a matrix");
  return transposed(matrix);
}

Value diagonal_of(const Call& call) {
  const Value x = call.value(0);
  const bool is_square = x.rank() == 2 && same_extents({x.extent(0)}, {x.extent(1)});
  call.expect(x.rank() == 1 || is_square, 0, x, "a vector or a square matrix");
  return diagonal(call.context, x);
}

Value cholesky(const Call& call) {
  const Value matrix = call.square_matrix(0);
  return call.checked(cholesky_factor(call.context, matrix), is_positive_definite(call.context, matrix),
                      "a matrix that is symmetric and positive definite");
}

// The result of a routine that fills it with NaN for a singular matrix.
Value of_regular_matrix(const Call& call, const std::vector<Value>& arguments, const Exprs& extents) {
  const std::string& name = call.written.text;
  const Value result =
      call_routine(call.context, name.substr(name.starts_with('_') ? 1 : 0), arguments, extents);
  return call.checked(result, equal(result.element, result.element), "a matrix that is invertible");
}

Value inverse(const Call& call) {
  const Value matrix = call.square_matrix(0);
  return of_regular_matrix(call, {matrix}, matrix.extents());
}

Value solve(const Call& call) {
  const Value matrix = call.square_matrix(0);
  const Value right = call.value(1);
  const bool fits =
      (right.rank() == 1 || right.rank() == 2) && same_extents({right.extent(0)}, {matrix.extent(0)});
  call.expect(fits, 1, right, "a vector or matrix with a row for each of the first matrix's");
  return of_regular_matrix(call, {matrix, right}, right.extents());
}

Value sorted(const Call& call) {
  const Value vector =
      in_library(call.written.span) ? call.vector(0) : fitted_part(call.context, call.vector(0));
  Value result = call_routine(call.context, "sort", {vector}, vector.extents());
  return {result.axes,
          vector.element->type == Type::real ? result.element : apply(Op::floor, result.element)};
}

Value interpolated(const Call& call) {
  const Value x = call.value(0);
  const Value xs = store_if_costly(call.context, call.vector(1), "knots");
  const Value ys = store_if_costly(call.context, call.vector(2), "heights");
  call.expect(xs.extent(0)->range.lowest >= 1, 1, xs, "at least one point");
  call.expect(same_extents(xs.extents(), ys.extents()), 2, ys, "a height for each point");
  const Expr k = call.context.axis(xs.extent(0) - 1);
  const Expression& written = call.written.operands[1];
  Check rising{less(xs({k}), xs({k + 1})), Message(call.context.blame(written.span))};
  rising.message << "interpolate needs points in rising order, but "
                 << call.context.mention(xs({k + 1}), written.span.text(), {k + 1}) << " is " << xs({k + 1})
                 << ", after " << xs({k});
  const Expr height = interpolate(call.context, x.element, xs, ys);
  return {x.axes, enforce({for_all({k}, rising)}, height, ir::not_a_number)};
}

// In a distribution: whether an argument was passed under this name.
Value was_given(const Call& call) {
  const Binding* binding = call.scope.find(call.written.operands[0].text);
  return call.context.graph.boolean(binding != nullptr && binding->given);
}

// _require(condition, "why", log_density)
Value required(const Call& call) {
  Check check{is_nonzero(lower_scalar(call.scope, call.written.operands[0], "a condition")),
              Message(call.span())};
  check.message << call.written.operands[1].text;
  if (!check.condition->indices.empty()) {
    check.message << ", and those of row " << check.condition->indices.back() << " do not";
  }
  const Value value = call.value(2);
  return {value.axes, enforce({check}, value.element, -ir::infinity)};
}

// _checked(x, condition, "what x must be"): x, for the library's functions, which have no domains.
Value checked_argument(const Call& call) {
  return elementwise({call.value(0), call.value(1)}, call.span(), call.written.text, [&](const Exprs& x) {
    Check check{is_nonzero(x[1]), Message(call.span())};
    check.message << call.written.operands[2].text << ", but is " << x[0];
    return enforce({check}, x[0], ir::not_a_number);
  });
}

Value of_distribution(const Call& call) {
  return lower_distribution_function(call.scope, call.written);
}

Value over_interval(const Call& call) {
  return lower_over_interval(call.scope, call.written);
}

Value of_range(const Call& call) {
  return lower_log_probability(call.scope, call.written);
}

template <Value (*function)(const Scope&, const Expression&)>
Value of_data(const Call& call) {
  return function(call.scope, call.written);
}

using Builtin = Value (*)(const Call&);

// resolve/signatures.cpp has the help and the number of arguments of each.
const std::map<std::string_view, Builtin>& builtins() {
  static const std::map<std::string_view, Builtin> table = {
      {"exp", operation<Op::exp>},
      {"expm1", operation<Op::expm1>},
      {"log", operation<Op::log>},
      {"log1p", operation<Op::log1p>},
      {"sqrt", operation<Op::sqrt>},
      {"abs", operation<Op::abs>},
      {"floor", operation<Op::floor>},
      {"ceil", operation<Op::ceil>},
      {"round", operation<Op::round>},
      {"inv_logit", operation<Op::inv_logit>},
      {"log1p_exp", operation<Op::log1p_exp>},
      {"log1m_exp", operation<Op::log1m_exp>},
      {"_weigh", operation<Op::weigh>},
      {"div", integer_operation<Op::floor_divide>},
      {"mod", integer_operation<Op::modulo>},

      {"sum", reduction<Op::sum>},
      {"prod", reduction<Op::product>},
      {"min", reduction_or_pair<Op::smallest, Op::minimum>},
      {"max", reduction_or_pair<Op::largest, Op::maximum>},
      {"log_sum_exp", reduction_or_pair<Op::log_sum_exp, Op::log_add_exp>},
      {"mean", mean},
      {"variance", variance},
      {"sd", standard_deviation},

      {"size", size_of},
      {"cumulative_sum", [](const Call& call) { return cumulative_sum(call.context, call.vector(0)); }},
      {"softmax", softmax},
      {"sort", sorted},
      {"transpose", transpose},
      {"identity",
       [](const Call& call) {
         return identity_matrix(call.context, lower_dimension(call.scope, call.written.operands[0])[1]);
       }},
      {"diagonal", diagonal_of},
      {"cholesky", cholesky},
      {"inverse", inverse},
      {"solve", solve},
      {"_solve_lower", solve},
      {"log_determinant",
       [](const Call& call) {
         return call_routine(call.context, "log_determinant", {call.square_matrix(0)}, {});
       }},
      {"interpolate", interpolated},
      {"argmax", lower_argmax},
      {"argmin", lower_argmin},
      {"rank", lower_rank},
      {"concatenate", lower_concatenate},
      {"indicators", lower_indicators},
      {"spline_knots", lower_spline_knots},
      {"b_spline", lower_b_spline},
      {"distances", lower_distances},
      {"_edges", lower_edges},
      {"_components", lower_components},
      {"_laplacian_log_determinant", lower_laplacian_log_determinant},
      {"_intrinsic_field", lower_intrinsic_field},
      {"integral", over_interval},
      {"root", over_interval},

      {"missing", of_data<lower_missing>},
      {"which", of_data<lower_which>},
      {"date", of_data<lower_date>},

      {"log_density", of_distribution},
      {"log_cdf", of_distribution},
      {"log_ccdf", of_distribution},
      {"log_probability", of_range},
      {"quantile", of_distribution},
      {"given", was_given},
      {"_require", required},
      {"_checked", checked_argument},
      {"_is_data",
       [](const Call& call) -> Value { return call.context.graph.boolean(call.value(0).element.known()); }},
  };
  return table;
}

Value drawn(const Call& call, const native::Generator* generator) {
  const std::vector<Value> arguments = call.values();
  const Exprs axes =
      elementwise(arguments, call.span(), call.written.text, [](const Exprs&) { return Expr(); }).axes;
  return elementwise(arguments, call.span(), call.written.text, [&](const Exprs& x) {
    return call.context.graph.draw(generator, x, joined(call.context.open, axes));
  });
}

}  // namespace

Value lower_builtin(const Scope& scope, const Expression& call) {
  const Call arguments{scope, call};
  if (const auto found = builtins().find(call.text); found != builtins().end()) {
    return found->second(arguments);
  }
  if (const native::Generator* generator = native::find_generator(call.text)) {
    return drawn(arguments, generator);
  }
  return arguments.map([&](const Exprs& x) { return scope.context.graph.call(call.text, x); });
}

}  // namespace reckon::front
