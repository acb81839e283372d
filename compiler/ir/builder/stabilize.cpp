#include <numbers>

#include "compiler/ir/builder/simplify.h"
#include "compiler/ir/graph.h"
#include "stdlib/native/native.h"

namespace reckon::ir {
namespace {

bool is_call(Expr expr, std::string_view name) {
  return expr.is(Op::call) && expr->function->name == name;
}

bool is_one_plus_exp(Expr expr) {
  return expr.is(Op::add) && expr[0].is(Op::exp) && expr[1].is_constant(1);
}

bool is_positive_by_form(Expr expr) {
  return expr.is(Op::exp) || expr.is(Op::inv_logit) || is_call(expr, "phi") || is_call(expr, "erfc");
}

// Of one function at two points, as the probability of a range is.
bool is_tail_difference(Expr expr) {
  return expr.is(Op::subtract) && expr[0]->op == expr[1]->op && expr[0]->function == expr[1]->function &&
         (is_positive_by_form(expr[0]) || is_call(expr[0], "erf"));
}

// 1 + erf(x) or 1 - erf(x).
bool is_erf_tail(Expr expr) {
  return (expr.is(Op::add) && is_call(expr[0], "erf") && expr[1].is_constant(1)) ||
         (expr.is(Op::subtract) && expr[0].is_constant(1) && is_call(expr[1], "erf"));
}

bool has_stable_log(Expr expr) {
  if (expr.is(Op::select)) {
    return has_stable_log(expr[1]) || has_stable_log(expr[2]);
  }
  if (!expr.is(Op::multiply) && !expr.is(Op::divide)) {
    return is_positive_by_form(expr) || is_tail_difference(expr) || is_erf_tail(expr);
  }
  const auto is_positive_number = [](Expr factor) { return factor.is(Op::constant) && factor->value > 0; };
  return is_positive_by_form(expr[0]) || is_positive_by_form(expr[1]) ||
         (is_positive_number(expr[0]) && has_stable_log(expr[1])) ||
         (is_positive_number(expr[1]) && has_stable_log(expr[0]));
}

// log(1 - exp(b) / exp(a)), which is 0 where both vanish.
Expr log_remainder(Expr a, Expr b) {
  const Expr nothing = a->graph->real(-infinity);
  return apply(Op::log1m_exp, select(equal(b, nothing), nothing, b - a));
}

Expr log_phi(Expr z) {
  return z->graph->call("_log_phi", {z});
}

// log(phi(a) - phi(b)), mirrored into the lower tail if need be.
Expr log_phi_difference(Expr a, Expr b) {
  const Expr is_upper = less(a->graph->real(0), b);
  const Expr larger = log_phi(select(is_upper, -b, a));
  return larger + log_remainder(larger, log_phi(select(is_upper, -a, b)));
}

// The z of which this is log(phi(z)), or nothing. A distribution's log_cdf is constant outside its support.
Expr argument_of_log_phi(Expr expr) {
  if (expr.is(Op::select)) {
    const Expr then = argument_of_log_phi(expr[1]);
    const Expr otherwise = then ? argument_of_log_phi(expr[2]) : Expr();
    return otherwise ? select(expr[0], then, otherwise) : Expr();
  }
  if (expr.is_constant(0) || expr.is_constant(-infinity)) {
    return expr->graph->real(expr.is_constant(0) ? infinity : -infinity);
  }
  return is_call(expr, "_log_phi") ? expr[0] : Expr();
}

// log(exp(a) - exp(b)).
Expr log_exp_difference(Expr a, Expr b) {
  const auto rejects = [](Expr x) { return x.is(Op::require) && x->requirement->fallback == -infinity; };
  if (rejects(a) && rejects(b) && a[0] == b[0]) {
    Exprs operands = a->operands;
    operands[1] = log_exp_difference(a[1], b[1]);
    return a->graph->rebuild(a, std::move(operands));
  }
  const Expr first = argument_of_log_phi(a);
  const Expr second = argument_of_log_phi(b);
  return first && second ? log_phi_difference(first, second) : a + log_remainder(a, b);
}

// Like the log of the difference itself, each is NaN where that is negative.
Expr log_of_tail_difference(Expr difference) {
  using std::numbers::ln2;
  using std::numbers::sqrt2;
  const Expr first = difference[0];
  const Expr a = first[0];
  const Expr b = difference[1][0];
  if (first.is(Op::exp)) {
    return log_exp_difference(a, b);
  }
  if (first.is(Op::inv_logit)) {
    return log_remainder(a, b) - apply(Op::log1p_exp, -a) - apply(Op::log1p_exp, b);
  }
  if (is_call(first, "phi")) {
    return log_phi_difference(a, b);
  }
  if (is_call(first, "erfc")) {
    return log_phi_difference(-sqrt2 * a, -sqrt2 * b) + ln2;
  }
  // Near 0, erf has more digits than phi. As a sum, the difference is not rewritten again.
  Graph& graph = *a->graph;
  const Expr is_central = less(apply(Op::maximum, apply(Op::abs, a), apply(Op::abs, b)), graph.real(1));
  return select(is_central, log(first + graph.call("erf", {-b})),
                log_phi_difference(sqrt2 * a, sqrt2 * b) + ln2);
}

Expr log_erfc(Expr x) {
  return log_phi(-std::numbers::sqrt2 * x) + std::numbers::ln2;
}

Expr stable_log(Expr x) {
  if (is_tail_difference(x)) {
    return log_of_tail_difference(x);
  }
  if (is_erf_tail(x)) {
    return log_erfc(x.is(Op::add) ? -x[0][0] : x[1][0]);
  }
  switch (x->op) {
    case Op::exp:
      return x[0];
    case Op::inv_logit:
      return -apply(Op::log1p_exp, -x[0]);
    case Op::sqrt:
      return 0.5 * log(x[0]);
    case Op::negate:
      return x[0].is(Op::expm1) ? apply(Op::log1m_exp, x[0][0]) : Expr();
    case Op::subtract:
      return x[0].is_constant(1) ? apply(Op::log1p, -x[1]) : Expr();
    case Op::add:
      if (x[0].is(Op::exp) && x[1].is(Op::exp)) {
        return apply(Op::log_add_exp, x[0][0], x[1][0]);
      }
      return x[1].is_constant(1) ? apply(Op::log1p, x[0]) : Expr();
    // One factor is positive, so the other's sign still decides whether the result is NaN.
    case Op::multiply:
      return has_stable_log(x) ? log(x[0]) + log(x[1]) : Expr();
    case Op::divide:
      return has_stable_log(x) || x[0].is_constant(1) ? log(x[0]) - log(x[1]) : Expr();
    case Op::select:
      return has_stable_log(x) ? select(x[0], log(x[1]), log(x[2])) : Expr();
    case Op::sum:
      return x[1].is(Op::exp) ? x->graph->reduce(Op::log_sum_exp, x[0], x[1][0]) : Expr();
    case Op::call:
      if (is_call(x, "erfc")) {
        return log_erfc(x[0]);
      }
      return is_call(x, "phi") ? log_phi(x[0]) : Expr();
    default:
      return {};
  }
}

// 1 - p, for a p that has an accurate complement.
Expr complement(Expr p) {
  if (p.is(Op::inv_logit)) {
    return apply(Op::inv_logit, -p[0]);
  }
  if (p.is(Op::exp)) {
    return -apply(Op::expm1, p[0]);
  }
  if (p.is(Op::negate) && p[0].is(Op::expm1)) {
    return exp(p[0][0]);
  }
  if (p.is(Op::select) && has_stable_log(p)) {
    return select(p[0], 1.0 - p[1], 1.0 - p[2]);
  }
  return is_call(p, "phi") ? p->graph->call("phi", {-p[0]}) : Expr();
}

Expr stable_log1p(Expr x) {
  if (x.is(Op::exp)) {
    return apply(Op::log1p_exp, x[0]);
  }
  if (x.is(Op::expm1)) {
    return x[0];
  }
  const Expr rest = x.is(Op::negate) ? complement(x[0]) : Expr();
  return rest ? log(rest) : Expr();
}

// The one place where a NaN is lost: sqrt(v)^2 is v even for a negative v. The checker tests v apart.
Expr stable_square(Expr x) {
  if (x.is(Op::sqrt)) {
    return x[0];
  }
  if ((x.is(Op::multiply) || x.is(Op::divide)) && x[1].is(Op::sqrt)) {
    return apply(x->op, square(x[0]), x[1][0]);
  }
  return {};
}

// Whether x is positive, or in the unit interval, is often plain from its form; and the form does not
// underflow.
Expr stable_comparison(Op op, Expr a, Expr b) {
  const Expr minus_infinity = a->graph->real(-infinity);
  if (a.is_constant(0) && (b.is(Op::exp) || b.is(Op::inv_logit))) {
    return apply(op, minus_infinity, b[0]);
  }
  if (a.is_constant(0) && b.is(Op::sqrt)) {
    return apply(op, a, b[0]);
  }
  if (op == Op::less_equal && a.is(Op::inv_logit) && b.is_constant(1)) {
    return less_equal(minus_infinity, a[0]);
  }
  return {};
}

}  // namespace

Expr stabilize(const Node& node) {
  const Exprs& x = node.operands;
  switch (node.op) {
    case Op::log:
      return stable_log(x[0]);
    case Op::log1m_exp:
      return is_call(x[0], "_log_phi") ? log_phi(-x[0][0]) : Expr();
    case Op::log1p:
      return stable_log1p(x[0]);
    case Op::power:
      return x[1].is_constant(2) ? stable_square(x[0]) : Expr();
    case Op::subtract:
      if (x[0].is(Op::exp) && x[1].is_constant(1)) {
        return apply(Op::expm1, x[0][0]);
      }
      return x[0].is_constant(1) ? complement(x[1]) : Expr();
    case Op::divide:
      if (is_one_plus_exp(x[1]) && x[0] == x[1][0]) {
        return apply(Op::inv_logit, x[0][0]);
      }
      return is_one_plus_exp(x[1]) && x[0].is_constant(1) ? apply(Op::inv_logit, -x[1][0][0]) : Expr();
    case Op::less:
    case Op::less_equal:
      return stable_comparison(node.op, x[0], x[1]);
    default:
      return {};
  }
}

}  // namespace reckon::ir
