#include "compiler/formulas/expansion.h"

#include <algorithm>
#include <cmath>

#include "compiler/ir/operations.h"
#include "compiler/ir/rewrite.h"
#include "stdlib/native/native.h"

namespace reckon::formulas {
namespace {

constexpr double most_unrolled_terms = 16;
constexpr int deepest_inlining = 100;
constexpr std::size_t most_expanded_nodes = 200'000;

}  // namespace

bool reads_any(Expr expr, const ir::Arrays& arrays) {
  return std::ranges::find_first_of(expr->arrays, arrays) != expr->arrays.end();
}

Expr with_fallbacks(Expr expr) {
  const auto as_select = [](Expr node) {
    return node.is(Op::require) ? select(node[0], node[1], node->graph->real(node->requirement->fallback))
                                : node;
  };
  return expr->guarded ? ir::Rewriter(as_select)(expr) : expr;
}

Expansion::Expansion(ir::Arrays variables, const std::vector<ir::Family>& temporaries)
    : variables_(std::move(variables)), moving_(variables_) {
  for (const ir::Family& family : temporaries) {
    temporaries_.emplace(family.array, family);
    moving_.push_back(family.array);
  }
}

Expr Expansion::operator()(Expr expr) {
  if (expr.is(Op::index) || !reads_any(expr, moving_)) {
    return expr;
  }
  if (const auto found = expanded_.find(expr); found != expanded_.end()) {
    return found->second;
  }
  const Expr result = expand(expr);
  expanded_.emplace(expr, result);
  return result;
}

Expr Expansion::expand(Expr expr) {
  ir::Graph& graph = *expr->graph;
  if (is_reduction(expr->op)) {
    const Expr index = expr[0];
    if (reads_any(index, moving_)) {
      throw Inexpressible{"range"};
    }
    if (index[0].is(Op::constant) && index[1].is(Op::constant) &&
        index[1]->value - index[0]->value < most_unrolled_terms && index[0]->value <= index[1]->value) {
      Expr total;
      for (auto k = static_cast<std::int64_t>(index[0]->value);
           k <= static_cast<std::int64_t>(index[1]->value); ++k) {
        const Expr term = (*this)(ir::substitute(expr[1], {index}, {graph.integer(k)}));
        total = total ? apply(ir::step_of(expr->op), total, term) : term;
      }
      return total;
    }
  }
  Exprs operands;
  for (const Expr operand : expr->operands) {
    operands.push_back((*this)(operand));
  }
  const auto temporary = temporaries_.find(expr->array);
  return temporary != temporaries_.end() ? inlined(temporary->second, operands)
                                         : graph.rebuild(expr, std::move(operands));
}

Expr Expansion::inlined(const ir::Family& family, const Exprs& subscripts) {
  if (family.routine != nullptr) {
    throw Inexpressible{std::string(family.routine->name), true};
  }
  if (++depth_ > deepest_inlining || expanded_.size() > most_expanded_nodes) {
    throw Inexpressible{family.array->name};
  }
  Exprs places;
  for (std::size_t axis = 0; axis < subscripts.size(); ++axis) {
    places.push_back(subscripts[axis] + (family.indices[axis]->range.lowest - 1));
  }
  const Expr element = (*this)(ir::substitute(family.value, family.indices, places));
  --depth_;
  return element;
}

Expr Expansion::checks_in(Expr expr, bool is_surely_reached) {
  if (!expr->guarded) {
    return expr->graph->real(0);
  }
  std::unordered_map<Expr, Expr>& done = checks_[is_surely_reached ? 1 : 0];
  if (const auto found = done.find(expr); found != done.end()) {
    return found->second;
  }
  const Expr checks = find_checks(expr, is_surely_reached);
  done.emplace(expr, checks);
  return checks;
}

Expr Expansion::find_checks(Expr expr, bool is_surely_reached) {
  ir::Graph& graph = *expr->graph;
  const Expr zero = graph.real(0);
  const auto within = [&](Expr part) { return checks_in(part, is_surely_reached); };
  const auto branch = [&](Expr then, Expr otherwise) {
    return within(expr[0]) + (reads_any(expr[0], variables_)
                                  ? checks_in(then, false) + checks_in(otherwise, false)
                                  : select(with_fallbacks(expr[0]), within(then), within(otherwise)));
  };
  if (expr.is(Op::select)) {
    return branch(expr[1], expr[2]);
  }
  if (expr.is(Op::logical_and) || expr.is(Op::logical_or)) {
    return expr.is(Op::logical_and) ? branch(expr[1], zero) : branch(zero, expr[1]);
  }
  if (is_reduction(expr->op)) {
    return within(expr[0]) + sum(expr[0], within(expr[1]));
  }
  if (!expr.is(Op::require)) {
    Expr checks = zero;
    for (const Expr operand : expr->operands) {
      checks = checks + within(operand);
    }
    return checks;
  }
  if (!std::isnan(expr->requirement->fallback)) {
    return branch(expr[1], zero);
  }
  if (reads_any(expr[0], variables_) || !(is_surely_reached || expr[0].is_constant(0))) {
    return within(expr[0]) + within(expr[1]);
  }
  Exprs shown(expr->operands.begin() + 2, expr->operands.end());
  std::ranges::replace_if(
      shown, [&](Expr value) { return reads_any(value, variables_); }, graph.real(ir::not_a_number));
  return graph.require(expr->requirement, expr[0], within(expr[1]), shown);
}

}  // namespace reckon::formulas
