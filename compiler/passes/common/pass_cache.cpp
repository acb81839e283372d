#include "compiler/passes/common/pass_cache.h"

#include <algorithm>

#include "compiler/ir/known.h"

namespace reckon::ir {
namespace {

bool advances_by(const std::vector<double>& values, double step) {
  const auto breaks = [&](double value, double next) { return next != value + step; };
  return !values.empty() && std::ranges::adjacent_find(values, breaks) == values.end();
}

}  // namespace

Expr PassCache::shared_index(Range range, std::size_t depth) {
  Expr& index = indices_[{range.lowest, range.highest, depth}];
  if (!index) {
    index = graph_.index(graph_.constant(range.lowest, Type::integer),
                         graph_.constant(range.highest, Type::integer));
  }
  return index;
}

Expr PassCache::table(const Exprs& indices, Expr expr) {
  std::vector<std::uint32_t> key = {expr->id};
  for (const Expr index : indices) {
    key.push_back(index->id);
  }
  Expr& load = tables_[key];
  if (!load) {
    load = table(indices, expr->type, tabulate(indices, expr));
  }
  return load;
}

Expr PassCache::table(const Exprs& indices, Type type, std::vector<double> values) {
  const BindTimer timer(graph_);
  if (specialize_ && advances_by(values, 0)) {
    return graph_.constant(values.front(), type);
  }
  if (specialize_ && type == Type::integer && indices.size() == 1 && advances_by(values, 1)) {
    return indices[0] + (values.front() - indices[0]->range.lowest);
  }
  return graph_.load(graph_.known_array("table", type, shape_of(indices), std::move(values)),
                     subscripts_of(indices));
}

}  // namespace reckon::ir
