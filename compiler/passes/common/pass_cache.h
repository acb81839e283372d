// What the passes remember from one kernel of a model to the next.
#pragma once

#include <map>
#include <tuple>

#include "compiler/ir/graph.h"

namespace reckon::ir {

class PassCache {
 public:
  // Unless `specialize` is set, tables stay tables whatever they hold, so that other data give the same code.
  PassCache(Graph& graph, bool specialize) : graph_(graph), specialize_(specialize) {}

  // The same index for the same range and depth, so that equal loops hold equal expressions.
  Expr shared_index(Range range, std::size_t depth);

  // A known expression as a load from a table with these axes, which is made only once.
  Expr table(const Exprs& indices, Expr expr);
  // Likewise from its row-major values. If they are all equal, or just count up, no table is needed.
  Expr table(const Exprs& indices, Type type, std::vector<double> values);

 private:
  Graph& graph_;
  bool specialize_;
  std::map<std::tuple<double, double, std::size_t>, Expr> indices_;
  std::map<std::vector<std::uint32_t>, Expr> tables_;
};

}  // namespace reckon::ir
