// Walking and rewriting expressions. Each node is visited once, however often it is shared.
#pragma once

#include <functional>
#include <unordered_map>

#include "compiler/ir/expr.h"

namespace reckon::ir {

// Replaces indices, all at once. Reductions that change get fresh indices, so nothing is captured.
Expr substitute(Expr expr, const Exprs& indices, const Exprs& replacements);

// Replaces whole subexpressions, outermost first. No reduction may bind an index of a replacement.
Expr replace(Expr expr, std::unordered_map<Expr, Expr> replacements);

// Rebuilds expressions from the leaves up, passing each rebuilt node through a rule.
class Rewriter {
 public:
  using Rule = std::function<Expr(Expr)>;

  explicit Rewriter(Rule rule) : rule_(std::move(rule)) {}
  Expr operator()(Expr expr);

 private:
  Rule rule_;
  std::unordered_map<Expr, Expr> done_;
};

// The nodes below the roots, operands first. A node that `enter` refuses is left out, with what only it uses.
Exprs nodes_below(const Exprs& roots, const std::function<bool(Expr)>& enter = nullptr);

}  // namespace reckon::ir
