#include "compiler/ir/rewrite.h"

#include <algorithm>
#include <unordered_set>

#include "compiler/ir/graph.h"

namespace reckon::ir {
namespace {

class Substitution {
 public:
  Substitution(const Exprs& indices, const Exprs& replacements) {
    for (std::size_t k = 0; k < indices.size(); ++k) {
      if (indices[k] != replacements[k]) {
        replace(indices[k], replacements[k]);
      }
    }
  }

  Expr operator()(Expr expr) {
    if (std::ranges::none_of(replaced_, [&](Expr index) { return expr.uses(index); })) {
      return expr;
    }
    if (const auto found = done_.find(expr); found != done_.end()) {
      return found->second;
    }
    const Expr result = is_reduction(expr->op) ? in_reduction(expr) : in_operands(expr);
    done_.emplace(expr, result);
    return result;
  }

 private:
  void replace(Expr index, Expr replacement) {
    replaced_.push_back(index);
    done_.emplace(index, replacement);
  }

  Expr in_operands(Expr expr) {
    Exprs operands;
    for (const Expr operand : expr->operands) {
      operands.push_back((*this)(operand));
    }
    return expr->graph->rebuild(expr, std::move(operands));
  }

  Expr in_reduction(Expr expr) {
    const Expr index = expr[0];
    const Expr first = (*this)(index[0]);
    const Expr fresh = expr->graph->index(first, (*this)(index[1]));
    Substitution inner({index}, {fresh});
    for (const Expr outer : replaced_) {
      if (outer != index) {
        inner.replace(outer, done_.at(outer));
      }
    }
    // What does not use the bound index stays shared with the rest of the expression.
    for (const Expr node : nodes_below({expr[1]}, [&](Expr below) { return below.uses(index); })) {
      for (const Expr operand : node->operands) {
        if (!operand.uses(index) && std::ranges::includes(expr->indices, operand->indices, ById{})) {
          inner.done_.emplace(operand, (*this)(operand));
        }
      }
    }
    return expr->graph->reduce(expr->op, fresh, inner(expr[1]));
  }

  Exprs replaced_;
  std::unordered_map<Expr, Expr> done_;
};

Expr replace_below(Expr expr, std::unordered_map<Expr, Expr>& done) {
  if (const auto found = done.find(expr); found != done.end()) {
    return found->second;
  }
  Exprs operands;
  for (const Expr operand : expr->operands) {
    operands.push_back(replace_below(operand, done));
  }
  const Expr result = operands == expr->operands ? expr : expr->graph->rebuild(expr, std::move(operands));
  done.emplace(expr, result);
  return result;
}

}  // namespace

Expr replace(Expr expr, std::unordered_map<Expr, Expr> replacements) {
  return replace_below(expr, replacements);
}

Expr substitute(Expr expr, const Exprs& indices, const Exprs& replacements) {
  return Substitution(indices, replacements)(expr);
}

Expr Rewriter::operator()(Expr expr) {
  if (const auto found = done_.find(expr); found != done_.end()) {
    return found->second;
  }
  Exprs operands;
  for (const Expr operand : expr->operands) {
    operands.push_back((*this)(operand));
  }
  // A load is rebuilt even on the same subscripts, since its array may have become known.
  const bool same = operands == expr->operands && !expr.is(Op::load);
  const Expr result = rule_(same ? expr : expr->graph->rebuild(expr, std::move(operands)));
  done_.emplace(expr, result);
  return result;
}

Exprs nodes_below(const Exprs& roots, const std::function<bool(Expr)>& enter) {
  std::unordered_set<Expr> seen;
  Exprs found;
  Exprs pending = roots;
  while (!pending.empty()) {
    const Expr expr = pending.back();
    pending.pop_back();
    if (seen.insert(expr).second && (!enter || enter(expr))) {
      found.push_back(expr);
      pending.insert(pending.end(), expr->operands.begin(), expr->operands.end());
    }
  }
  std::ranges::sort(found, ById{});
  return found;
}

}  // namespace reckon::ir
