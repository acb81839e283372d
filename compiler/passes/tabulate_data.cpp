#include <algorithm>
#include <map>

#include "compiler/ir/rewrite.h"
#include "compiler/ir/schedule.h"
#include "compiler/passes/passes.h"

namespace reckon::ir {
namespace {

// A table may always be this large, or else as large as the data that it is made from.
constexpr double modest_table = 1 << 22;

bool is_index_arithmetic(Expr expr) {
  const auto is_light = [](Expr node) { return node->type != Type::real || node.is(Op::constant); };
  const Exprs nodes = nodes_below({expr}, [](Expr node) { return !node.is(Op::index); });
  return std::ranges::all_of(nodes, [&](Expr node) {
    return is_light(node) && !node.is(Op::load) && !node.is(Op::call) && !is_reduction(node->op);
  });
}

// Whether the lanes of a vector would load neighbouring elements, or all the same one.
bool is_direct_load(Expr expr, Expr lanes) {
  if (!expr.is(Op::load) || !std::ranges::all_of(expr->operands, is_index_arithmetic)) {
    return false;
  }
  if (!lanes || !expr.uses(lanes)) {
    return true;
  }
  const Expr last = expr->operands.back();
  const bool is_contiguous = last == lanes || (last.is(Op::add) && last[0] == lanes && !last[1].uses(lanes));
  return is_contiguous && std::ranges::count_if(expr->operands, [&](Expr at) { return at.uses(lanes); }) == 1;
}

bool fits_a_table(Expr expr) {
  double largest = modest_table;
  for (const Array* array : expr->arrays) {
    largest = std::max(largest, static_cast<double>(array->size()));
  }
  return volume_of(expr->indices) <= largest;
}

class Tabulator {
 public:
  explicit Tabulator(PassCache& cache) : cache_(cache) {}

  // `lanes` is the index that will run in SIMD lanes, if any.
  Expr operator()(Expr expr, Expr lanes) {
    if (expr.is(Op::constant) || expr.is(Op::index)) {
      return expr;
    }
    lanes = lanes && expr.uses(lanes) ? lanes : Expr();
    Expr& result = done_[{expr->id, lanes ? lanes->id : 0}];
    if (!result) {
      result = visit(expr, lanes);
    }
    return result;
  }

 private:
  Expr visit(Expr expr, Expr lanes) {
    if (expr.known() && (is_index_arithmetic(expr) || is_direct_load(expr, lanes))) {
      return expr;
    }
    if (expr.known() && fits_a_table(expr)) {
      Exprs axes = expr->indices;
      if (lanes) {
        std::erase(axes, lanes);
        axes.push_back(lanes);
      }
      return cache_.table(axes, expr);
    }
    if (is_reduction(expr->op) && !lanes) {
      lanes = vector_index({expr[0]}, expr[1]);
    }
    Exprs operands = expr->operands;
    map_expressions(operands, [&](Expr operand) { return (*this)(operand, lanes); });
    return expr->graph->rebuild(expr, std::move(operands));
  }

  PassCache& cache_;
  std::map<std::pair<std::uint32_t, std::uint32_t>, Expr> done_;
};

// A sum of data that all goes to one place needs no loop in the kernel.
void close_if_known(Sum& sum) {
  const auto is_settled = [](Expr expr) { return expr.known(); };
  const auto is_steady = [](Expr subscript) { return subscript->indices.empty(); };
  if (!sum.value.known() || !std::ranges::all_of(sum.indices, is_settled) ||
      !std::ranges::all_of(sum.subscripts, is_steady)) {
    return;
  }
  for (; !sum.indices.empty(); sum.indices.pop_back()) {
    sum.value = ir::sum(sum.indices.back(), sum.value);
  }
  sum.value = sum.is_veto() ? is_nonzero(sum.value) : sum.value;
}

}  // namespace

void tabulate_data(Computation& computation, PassCache& cache) {
  Tabulator tabulator(cache);
  for (Family& family : computation.families) {
    if (family.value) {
      family.value = tabulator(family.value, vector_index(family.indices, family.value));
    }
  }
  for (Sum& sum : computation.sums) {
    close_if_known(sum);
    const Expr lanes = vector_index(sum.indices, sum.value);
    sum.value = tabulator(sum.value, lanes);
    map_expressions(sum.subscripts, [&](Expr subscript) { return tabulator(subscript, lanes); });
  }
  std::erase_if(computation.sums, [](const Sum& sum) { return sum.value.is_constant(0); });
}

}  // namespace reckon::ir
