// The code generator already computes each expression in the outermost loop that it can. This pass does what
// that cannot: log(sigma[z[i]]) becomes K logarithms and a lookup, a function of the inner index alone is not
// repeated for each outer one, and the part of a recurrence that does not recur runs in SIMD beforehand.
#include <algorithm>
#include <unordered_map>

#include "compiler/ir/analysis/cost.h"
#include "compiler/ir/rewrite.h"
#include "compiler/ir/schedule.h"
#include "compiler/passes/passes.h"

namespace reckon::ir {
namespace {

constexpr double largest_hoisted_table = 1 << 24;
constexpr double cost_of_lookup = 3;

// A whole number through which an expression depends on the loops around it.
struct Key {
  Expr expr;
  Range range;
};
using Keys = std::vector<Key>;

void include_key(Keys& keys, const Key& key) {
  const auto found = std::ranges::find(keys, key.expr, &Key::expr);
  if (found == keys.end()) {
    keys.push_back(key);
  } else {
    found->range.highest = std::max(found->range.highest, key.range.highest);
  }
}

Keys keys_of_indices(const Exprs& indices) {
  Keys keys;
  for (const Expr index : indices) {
    keys.push_back({index, index->range});
  }
  return keys;
}

double size_of(const Keys& keys) {
  double size = 1;
  for (const Key& key : keys) {
    size *= key.range.highest - key.range.lowest + 1;
  }
  return size;
}

// A key inside another means that the outer one is also used as a number, which may lie outside its table.
bool are_nested(const Keys& keys) {
  return std::ranges::any_of(keys, [&](const Key& outer) {
    const Exprs below = nodes_below(outer.expr->operands);
    return std::ranges::any_of(keys, [&](const Key& key) { return std::ranges::count(below, key.expr) > 0; });
  });
}

double cost_in_loop(Expr expr) {
  double cost = 0;
  for (const Expr node : nodes_below({expr}, [](Expr below) { return !below->indices.empty(); })) {
    cost += node.known() ? 0 : own_cost(node);
  }
  return cost;
}

// The loops around an expression.
struct LoopNest {
  Exprs loops;
  Expr lanes;
  Arrays recurring;  // The arrays that these loops are still filling.
  std::unordered_map<Expr, Expr> done;
};

class Hoister {
 public:
  Hoister(Graph& graph, PassCache& cache) : graph_(graph), cache_(cache) {}

  std::vector<Family> tables;

  Expr within(const Exprs& loops, Expr expr, const Arrays& recurring = {}) {
    LoopNest around{loops, recurring.empty() ? vector_index(loops, expr) : Expr(), recurring};
    return visit(expr, around);
  }

 private:
  const Keys& keys_of(Expr expr) {
    if (const auto found = keys_.find(expr); found != keys_.end()) {
      return found->second;
    }
    Keys keys = expr.is(Op::index) ? keys_of_indices(expr->indices) : keys_below(expr);
    return keys_.emplace(expr, std::move(keys)).first->second;
  }

  Keys keys_below(Expr expr) {
    Keys keys;
    for (std::size_t k = 0; k < expr->operands.size(); ++k) {
      const Expr operand = expr[k];
      const bool is_lookup = expr.is(Op::load) && !operand->indices.empty() && !operand->arrays.empty();
      const Keys below =
          is_lookup ? Keys{{operand, {1, static_cast<double>(expr->array->shape[k])}}} : keys_of(operand);
      for (const Key& key : below) {
        const bool is_bound = is_reduction(expr->op) && key.expr.uses(expr[0]);
        for (const Key& free : is_bound ? keys_of_indices(key.expr->indices) : Keys{key}) {
          if (!is_reduction(expr->op) || free.expr != expr[0]) {
            include_key(keys, free);
          }
        }
      }
    }
    return keys;
  }

  // The keys of the table that should hold this expression; none if it is better left where it is.
  Keys table_keys(Expr expr, const LoopNest& around) {
    const auto is_recurring = [&](const Array* array) { return expr.reads(array); };
    if (expr.is(Op::load) || expr->random || expr->type != Type::real ||
        std::ranges::any_of(around.recurring, is_recurring)) {
      return {};
    }
    Exprs repeating = around.loops;
    while (!repeating.empty() && !expr.uses(repeating.back())) {
      repeating.pop_back();
    }
    const Keys direct = keys_of_indices(expr->indices);
    const Keys& found = keys_of(expr);
    const Keys& keys = size_of(found) < size_of(direct) && !are_nested(found) ? found : direct;
    const double size = size_of(keys);
    if (size < 1 || size > largest_hoisted_table || !std::ranges::all_of(expr->indices, is_fixed)) {
      return {};
    }
    const double cost = cost_in_loop(expr);
    const bool saves_work = 2 * size <= volume_of(repeating) && cost >= cost_of_lookup;
    const bool runs_scalar = around.lanes ? !expr.uses(around.lanes) : !around.recurring.empty();
    const double least_cost = around.lanes ? cost_of_function : cost_of_lookup;
    return saves_work || (runs_scalar && size >= 4 && cost >= least_cost) ? keys : Keys{};
  }

  Expr look_up(Expr expr, Keys keys) {
    // The longest axis goes last, where it is vectorised.
    std::ranges::sort(keys, {}, [](const Key& key) { return std::pair(size_of({key}), key.expr->id); });
    Exprs indices;
    Exprs subscripts;
    std::unordered_map<Expr, Expr> replacements;
    for (const Key& key : keys) {
      indices.push_back(cache_.shared_index(key.range, indices.size()));
      subscripts.push_back(key.expr + (1 - key.range.lowest));
      replacements.emplace(key.expr, indices.back());
    }
    const Expr value = replace(expr, std::move(replacements));
    if (value->indices.size() < indices.size()) {
      return expr;
    }
    const Array*& table = table_of_[value];
    if (table == nullptr) {
      table = graph_.array("hoisted", Type::real, shape_of(indices));
      LoopNest inside{indices, vector_index(indices, value)};
      Family family{.array = table, .indices = indices, .value = visit_operands(value, inside)};
      tables.push_back(std::move(family));
    }
    return graph_.load(table, subscripts);
  }

  Expr visit_operands(Expr expr, LoopNest& around) {
    if (is_reduction(expr->op)) {
      LoopNest inside{around.loops, around.lanes, around.recurring};
      while (!inside.loops.empty() && !expr.uses(inside.loops.back()) && around.recurring.empty()) {
        inside.loops.pop_back();
      }
      inside.loops.push_back(expr[0]);
      if (!inside.lanes || !expr.uses(inside.lanes)) {
        inside.lanes = vector_index({expr[0]}, expr[1]);
      }
      return graph_.reduce(expr->op, expr[0], visit(expr[1], inside));
    }
    Exprs operands = expr->operands;
    map_expressions(operands, [&](Expr operand) { return visit(operand, around); });
    return graph_.rebuild(expr, std::move(operands));
  }

  Expr visit(Expr expr, LoopNest& around) {
    if (expr.is(Op::index) || expr.known()) {
      return expr;
    }
    if (const auto found = around.done.find(expr); found != around.done.end()) {
      return found->second;
    }
    const Keys keys = expr->indices.empty() ? Keys{} : table_keys(expr, around);
    const Expr result = keys.empty() ? visit_operands(expr, around) : look_up(expr, keys);
    around.done.emplace(expr, result);
    return result;
  }

  Graph& graph_;
  PassCache& cache_;
  std::unordered_map<Expr, Keys> keys_;
  std::unordered_map<Expr, const Array*> table_of_;
};

}  // namespace

void hoist(Computation& computation, PassCache& cache) {
  Hoister hoister(*computation.graph, cache);
  for (const Group& group : group_families(computation.families)) {
    Arrays recurring;
    for (const std::size_t member : group.recurrent ? group.members : std::vector<std::size_t>()) {
      recurring.push_back(computation.families[member].array);
    }
    for (const std::size_t member : group.members) {
      Family& family = computation.families[member];
      family.value = family.value ? hoister.within(family.indices, family.value, recurring) : Expr();
    }
  }
  for (Sum& sum : computation.sums) {
    sum.value = hoister.within(sum.indices, sum.value);
  }
  computation.families.insert(computation.families.end(), hoister.tables.begin(), hoister.tables.end());
}

}  // namespace reckon::ir
