#include "compiler/ir/operations.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

namespace reckon::ir {
namespace {

double stable_log1p_exp(double x) {
  return (x > 0 ? x : 0) + std::log1p(std::exp(-std::abs(x)));
}

// Mächler (2012): each form is accurate on its own side of -log 2.
double stable_log1m_exp(double x) {
  return x > -std::numbers::ln2 ? std::log(-std::expm1(x)) : std::log1p(-std::exp(x));
}

double stable_inv_logit(double x) {
  const double small = std::exp(-std::abs(x));
  return (x > 0 ? 1 : small) / (1 + small);
}

double stable_log_add_exp(double a, double b) {
  const double gap = a == b ? 0 : a - b;
  return (gap > 0 ? a : b) + std::log1p(std::exp(-std::abs(gap)));
}

// Beyond 2^53 a double no longer holds every integer, so a quotient would be silently wrong.
double exact_floor_divide(double a, double b) {
  return b != 0 && std::abs(a) <= 0x1p53 ? std::floor(a / b) : not_a_number;
}

}  // namespace

double compute(Op op, double x) {
  switch (op) {
    case Op::logical_not:
      return x == 0 ? 1 : 0;
    case Op::negate:
      return -x;
    case Op::abs:
      return std::abs(x);
    case Op::floor:
      return std::floor(x);
    case Op::ceil:
      return std::ceil(x);
    case Op::round:
      return std::round(x);
    case Op::sqrt:
      return std::sqrt(x);
    case Op::exp:
      return std::exp(x);
    case Op::expm1:
      return std::expm1(x);
    case Op::log:
      return std::log(x);
    case Op::log1p:
      return std::log1p(x);
    case Op::log1p_exp:
      return stable_log1p_exp(x);
    case Op::log1m_exp:
      return stable_log1m_exp(x);
    case Op::inv_logit:
      return stable_inv_logit(x);
    default:
      return x;
  }
}

double compute(Op op, double a, double b) {
  switch (op) {
    case Op::add:
      return a + b;
    case Op::subtract:
      return a - b;
    case Op::multiply:
      return a * b;
    case Op::divide:
      return a / b;
    case Op::weigh:
      return a == 0 ? 0 : a * b;
    case Op::power:
      return b == 2 ? a * a : std::pow(a, b);
    case Op::minimum:
      return a < b || std::isnan(a) ? a : b;
    case Op::maximum:
      return a > b || std::isnan(a) ? a : b;
    case Op::floor_divide:
      return exact_floor_divide(a, b);
    case Op::modulo:
      return a - b * exact_floor_divide(a, b);
    case Op::log_add_exp:
      return stable_log_add_exp(a, b);
    case Op::less:
      return a < b ? 1 : 0;
    case Op::less_equal:
      return a <= b ? 1 : 0;
    case Op::equal:
      return a == b ? 1 : 0;
    case Op::not_equal:
      return a != b ? 1 : 0;
    case Op::logical_and:
      return a != 0 && b != 0 ? 1 : 0;
    default:
      return a != 0 || b != 0 ? 1 : 0;
  }
}

double identity_of(Op reduction) {
  switch (reduction) {
    case Op::sum:
      return 0;
    case Op::product:
      return 1;
    case Op::smallest:
      return infinity;
    default:
      return -infinity;
  }
}

Op step_of(Op reduction) {
  switch (reduction) {
    case Op::sum:
      return Op::add;
    case Op::product:
      return Op::multiply;
    case Op::smallest:
      return Op::minimum;
    case Op::largest:
      return Op::maximum;
    default:
      return Op::log_add_exp;
  }
}

std::string_view name_of(Op op) {
  static constexpr auto names = std::to_array<std::string_view>(
      {"constant", "index", "load",    "+",     "-",           "*",         "/",         "weigh",      "^",
       "min",      "max",   "div",     "mod",   "log_sum_exp", "<",         "<=",        "==",         "!=",
       "and",      "or",    "not",     "-",     "abs",         "floor",     "ceil",      "round",      "sqrt",
       "exp",      "expm1", "log",     "log1p", "log1p_exp",   "log1m_exp", "inv_logit", "detach",     "if",
       "call",     "draw",  "require", "sum",   "prod",        "min",       "max",       "log_sum_exp"});
  static_assert(names.size() == static_cast<std::size_t>(Op::log_sum_exp) + 1);
  return names[static_cast<std::size_t>(op)];
}

}  // namespace reckon::ir
