// A covariance or correlation parameter is made as L L' from a lower triangle L. A matrix whose elements are
// c * s[i] * s[j] times its own then has the Cholesky factor sqrt(c) * s[i] * L[i, j], up to the signs of s.
#include <algorithm>
#include <optional>

#include "compiler/ir/rewrite.h"
#include "compiler/passes/matrices/routine_calls.h"
#include "compiler/passes/passes.h"

namespace reckon::ir {
namespace {

// Shared products could otherwise unfold exponentially.
constexpr int most_opened_nodes = 64;

// The element at (row, column) of a matrix, in the terms above.
struct ScaledRoot {
  Expr row;
  Expr column;
  Expr common;  // c
  Expr scale;   // s[row]
  Expr root;    // L[row, column]

  [[nodiscard]] Expr scale_at(Expr place) const { return substitute(scale, {row}, {place}); }
  [[nodiscard]] Expr diagonal_at(Expr place) const {
    return apply(Op::abs, scale_at(place)) * substitute(root, {row, column}, {place, place});
  }
};

class RootFinder {
 public:
  RootFinder(const RoutineCalls& calls, Graph& graph, const Slice& matrix)
      : calls_(calls), graph_(graph), row_(graph.index(matrix.rows())), column_(graph.index(matrix.rows())) {
    collect(element_of(matrix, row_, column_));
  }

  std::optional<ScaledRoot> find() {
    std::ranges::sort(of_row_, ById{});
    std::ranges::sort(of_column_, ById{});
    const Expr root = of_both_.size() == 1 && of_row_ == of_column_ ? root_of(of_both_[0]) : Expr();
    if (!root) {
      return std::nullopt;
    }
    return ScaledRoot{row_, column_, product_of(common_), product_of(of_row_), root};
  }

 private:
  void collect(Expr factor) {
    if (!factor.uses(column_)) {
      (factor.uses(row_) ? of_row_ : common_).push_back(factor);
    } else if (!factor.uses(row_)) {
      of_column_.push_back(substitute(factor, {column_}, {row_}));
    } else if (++opened_ > most_opened_nodes || !open(factor)) {
      of_both_.push_back(factor);
    }
  }

  bool open(Expr factor) {
    if (factor.is(Op::multiply)) {
      collect(factor[0]);
      collect(factor[1]);
      return true;
    }
    const Expr formula = calls_.formula_of(factor);
    if (formula) {
      collect(formula);
    }
    return static_cast<bool>(formula);
  }

  [[nodiscard]] Expr product_of(const Exprs& factors) const {
    Expr product = graph_.real(1);
    for (const Expr factor : factors) {
      product = product * factor;
    }
    return product;
  }

  [[nodiscard]] Expr root_of(Expr load) const {
    const Family* call = calls_.call_of(load->array, "correlation_from_root");
    call = call != nullptr ? call : calls_.call_of(load->array, "covariance_from_root");
    if (call == nullptr || !row_[1].is_constant(static_cast<double>(load->array->shape.back()))) {
      return {};
    }
    const std::span<const Expr> subscripts = load->operands;
    const auto moves = [&](Expr subscript) { return subscript.uses(row_) || subscript.uses(column_); };
    if (!std::ranges::is_permutation(subscripts.last(2), Exprs{row_, column_}) ||
        std::ranges::any_of(subscripts.first(subscripts.size() - 2), moves)) {
      return {};
    }
    return at_subscripts(element_of(call->arguments[0], row_, column_), *call, load);
  }

  const RoutineCalls& calls_;
  Graph& graph_;
  Expr row_;
  Expr column_;
  Exprs common_;
  Exprs of_row_;
  Exprs of_column_;  // With the row in place of the column.
  Exprs of_both_;
  int opened_ = 0;
};

// As from the routine, it is NaN throughout unless the matrix is positive definite.
Family cholesky_from(const ScaledRoot& found, const Family& call) {
  Graph& graph = *found.root->graph;
  const Expr zero = graph.real(0);
  const Expr place = graph.index(found.row[0], found.row[1]);
  const Expr pivot = sqrt(found.common) * found.diagonal_at(place);
  const Expr faults = sum(place, negation(both(less(zero, pivot), less(pivot, graph.real(infinity)))));
  const Expr sign = select(less(found.scale_at(found.column), zero), graph.real(-1), graph.real(1));
  const Expr element = sqrt(found.common) * found.scale * found.root * sign;
  Family family{call.array, call.indices, select(is_nonzero(faults), graph.real(not_a_number), element)};
  family.indices.insert(family.indices.end(), {found.row, found.column});
  return family;
}

Family log_determinant_from(const ScaledRoot& found, const Family& call) {
  Graph& graph = *found.root->graph;
  const Expr place = graph.index(found.row[0], found.row[1]);
  const Expr of_common = trip_count(place) * log(apply(Op::abs, found.common));
  Family family{call.array, call.indices, of_common + 2.0 * sum(place, log(found.diagonal_at(place)))};
  family.indices.insert(family.indices.end(), {graph.index(1), graph.index(1)});
  return family;
}

}  // namespace

void reuse_roots(Computation& computation, PassCache& /*cache*/) {
  if (!calls_routine(computation, "correlation_from_root") &&
      !calls_routine(computation, "covariance_from_root")) {
    return;
  }
  const RoutineCalls calls(computation.families);
  for (Family& family : computation.families) {
    const bool is_cholesky = calls.call_of(family.array, "cholesky") != nullptr;
    if (!is_cholesky && calls.call_of(family.array, "log_determinant") == nullptr) {
      continue;
    }
    if (const auto found = RootFinder(calls, *computation.graph, family.arguments[0]).find()) {
      family = is_cholesky ? cholesky_from(*found, family) : log_determinant_from(*found, family);
    }
  }
}

}  // namespace reckon::ir
