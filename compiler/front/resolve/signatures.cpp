#include "compiler/front/resolve/signatures.h"

#include <algorithm>
#include <map>

#include "stdlib/native/native.h"

namespace reckon {

std::span<const BuiltinHelp> builtin_help() {
  static constexpr BuiltinHelp lines[] = {
      {"exp", "exp(x): e to the power x"},
      {"expm1", "expm1(x): exp(x) - 1, accurate near 0"},
      {"log", "log(x): the natural logarithm"},
      {"log1p", "log1p(x): log(1 + x), accurate near 0"},
      {"log2", "log2(x): the logarithm to base 2"},
      {"log10", "log10(x): the logarithm to base 10"},
      {"sqrt", "sqrt(x): the square root"},
      {"abs", "abs(x): the absolute value"},
      {"floor", "floor(x): the greatest integer that is not above x"},
      {"ceil", "ceil(x): the least integer that is not below x"},
      {"round", "round(x): the nearest integer"},
      {"div", "div(a, b): the quotient of integers, rounded down"},
      {"mod", "mod(a, b): the remainder of div(a, b), with the sign of b"},
      {"sin", "sin(x): the sine of x radians"},
      {"cos", "cos(x): the cosine of x radians"},
      {"tan", "tan(x): the tangent of x radians"},
      {"asin", "asin(x): the inverse sine"},
      {"acos", "acos(x): the inverse cosine"},
      {"atan", "atan(x): the inverse tangent"},
      {"atan2", "atan2(y, x): the angle of the point (x, y), from -pi to pi"},
      {"sinh", "sinh(x): the hyperbolic sine"},
      {"cosh", "cosh(x): the hyperbolic cosine"},
      {"tanh", "tanh(x): the hyperbolic tangent"},
      {"inv_logit", "inv_logit(x): 1 / (1 + exp(-x)), the probability with log odds x"},
      {"log1p_exp", "log1p_exp(x): log(1 + exp(x)), without overflow"},
      {"log1m_exp", "log1m_exp(x): log(1 - exp(x)), for a negative x"},
      {"log_gamma", "log_gamma(x): the log of the gamma function"},
      {"log_beta", "log_beta(a, b): the log of the beta function"},
      {"log_choose", "log_choose(n, k): the log of the binomial coefficient"},
      {"erf", "erf(x): the error function"},
      {"erfc", "erfc(x): 1 - erf(x), accurate for a large x"},
      {"phi", "phi(z): the standard normal CDF"},
      {"inv_phi", "inv_phi(u): the standard normal quantile"},
      {"sum", "sum(x), sum(e for i in 1:N): the sum; 0 for nothing"},
      {"prod", "prod(x), prod(e for i in 1:N): the product; 1 for nothing"},
      {"mean", "mean(x), mean(e for i in 1:N): the average"},
      {"sd", "sd(x): the standard deviation, dividing by n - 1"},
      {"variance", "variance(x): the variance, dividing by n - 1"},
      {"min", "min(x): the least element; min(a, b): the lesser, element by element"},
      {"max", "max(x): the greatest element; max(a, b): the greater, element by element"},
      {"log_sum_exp", "log_sum_exp(x), log_sum_exp(a, b): the log of a sum of exps, without overflow"},
      {"size", "size(x): the first dimension; size(x, k): the k-th"},
      {"cumulative_sum", "cumulative_sum(x): the running totals of a vector"},
      {"softmax", "softmax(x): exp(x), scaled to add up to 1"},
      {"sort", "sort(x): a vector in rising order"},
      {"argmax", "argmax(x): the first index at which a vector is greatest"},
      {"argmin", "argmin(x): the first index at which a vector is least"},
      {"rank", "rank(x): for each element of a vector, 1 plus the number of smaller ones"},
      {"concatenate",
       "concatenate(a, b, ...): scalars and vectors end to end, or matrices one above another"},
      {"transpose", "transpose(A): the rows as columns"},
      {"identity", "identity(n): the n by n identity matrix"},
      {"diagonal", "diagonal(x): the matrix with a vector on its diagonal, or the diagonal of a matrix"},
      {"cholesky", "cholesky(A): the lower triangular L with L @ transpose(L) = A"},
      {"solve", "solve(A, b): the x with A @ x = b"},
      {"inverse", "inverse(A): the inverse of a matrix"},
      {"log_determinant", "log_determinant(A): the log of the absolute value of the determinant"},
      {"interpolate", "interpolate(x, xs, ys): linear between the points, and constant beyond them"},
      {"indicators",
       "indicators(g, J): a row for each element of g, with 1 in column g[i] of J and 0 elsewhere"},
      {"spline_knots",
       "spline_knots(x, count): knots from min(x) to max(x), at quantiles of its distinct values"},
      {"b_spline",
       "b_spline(x, knots), b_spline(x, knots, degree): size(knots) + degree - 1 basis functions at each x; "
       "cubic by default"},
      {"distances",
       "distances(x), distances(x, y): between each pair of elements of vectors, or of rows of matrices"},
      {"integral", "integral(e for x from a to b): the integral of e; an end may be infinite"},
      {"root", "root(e for x from a to b): the x in that range at which e is 0"},
      {"missing", "missing(x): whether each cell of an input is missing"},
      {"which", "which(c): the indices at which a vector of data is true"},
      {"date", R"(date("2021-03-01"): the number of days since 1970-01-01)"},
      {"log_density", "log_density(d, x): the log density of each draw in x"},
      {"log_cdf", "log_cdf(d, x): log P(X <= x)"},
      {"log_ccdf", "log_ccdf(d, x): log P(X > x)"},
      {"log_probability", "log_probability(d, low, high): log P(low <= X <= high)"},
      {"quantile", "quantile(d, u): the point with probability u below it"},
      {"truncated", "truncated(d, lower, upper): d within the range, renormalised; a bound may be left out"},
      {"censored", "censored(d, lower, upper): an observation at a bound lies at or beyond it"},
      {"ordered", "ordered(d): independent draws from d, sorted"},
      {"mixture", "mixture(w, d), mixture(w, d1, d2, ...): component k has the weight w[k]"},
      {"zero_inflated",
       "zero_inflated(d, p | logit): 0 with probability p, else a draw from d, which may be 0 too"},
      {"hurdle", "hurdle(d, p | logit): 0 with probability p, else a draw from d that is not 0"},
      {"jeffreys", "jeffreys(): the prior from the Fisher information of the one observation that reads it"},
  };
  return lines;
}

}  // namespace reckon

namespace reckon::front {

std::optional<Arity> builtin_arity(const std::string& name) {
  // Any other function in the help takes one argument, unless it is native.
  static const std::map<std::string_view, Arity> stated = {{"_weigh", {2, 2}},
                                                           {"div", {2, 2}},
                                                           {"mod", {2, 2}},
                                                           {"min", {1, 2}},
                                                           {"max", {1, 2}},
                                                           {"log_sum_exp", {1, 2}},
                                                           {"size", {1, 2}},
                                                           {"solve", {2, 2}},
                                                           {"_solve_lower", {2, 2}},
                                                           {"interpolate", {3, 3}},
                                                           {"concatenate", {2, 100}},
                                                           {"indicators", {2, 2}},
                                                           {"spline_knots", {2, 2}},
                                                           {"b_spline", {2, 3}},
                                                           {"distances", {1, 2}},
                                                           {"_edges", {3, 3}},
                                                           {"_components", {2, 2}},
                                                           {"_laplacian_log_determinant", {2, 2}},
                                                           {"_intrinsic_field", {3, 3}},
                                                           {"_checked", {3, 3}},
                                                           {"_is_data", {1, 1}},
                                                           {"log_density", {2, 2, true}},
                                                           {"log_cdf", {2, 2, true}},
                                                           {"log_ccdf", {2, 2, true}},
                                                           {"log_probability", {3, 3, true}},
                                                           {"quantile", {2, 2, true}},
                                                           {"_require", {3, 3}},
                                                           {"given", {1, 1}}};
  if (const auto found = stated.find(name); found != stated.end()) {
    return found->second;
  }
  const auto exactly = [](int count) {
    return Arity{static_cast<std::size_t>(count), static_cast<std::size_t>(count)};
  };
  if (const native::Function* function = native::find_function(name)) {
    return exactly(function->arity);
  }
  if (const native::Generator* generator = native::find_generator(name)) {
    return exactly(generator->arity);
  }
  const bool has_help = std::ranges::count(builtin_help(), name, &BuiltinHelp::name) > 0;
  return has_help && !is_combinator(name) && name != "jeffreys" ? std::optional(Arity{}) : std::nullopt;
}

bool is_combinator(const std::string& name) {
  return name == "truncated" || name == "censored" || name == "ordered" || name == "mixture" ||
         name == "zero_inflated" || name == "hurdle";
}

const std::vector<FormalArgument>& bounding_formals() {
  static const std::vector<FormalArgument> slots = {{{"distribution"}}, {{"lower"}, true}, {{"upper"}, true}};
  return slots;
}

const std::vector<FormalArgument>& extra_zeros_formals() {
  static const std::vector<FormalArgument> slots = {{{"distribution"}}, {{"p", "logit"}}};
  return slots;
}

}  // namespace reckon::front
