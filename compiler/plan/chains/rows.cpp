#include "compiler/plan/chains/rows.h"

#include <algorithm>
#include <bit>
#include <unordered_map>

#include "compiler/ir/known.h"
#include "compiler/ir/rewrite.h"

namespace reckon::plan::chains {

using ir::Expr;
using ir::Exprs;

Rows::Rows(ir::PassCache& cache, Expr index, Expr value) : cache_(&cache), index_(index), value_(value) {}

Rows Rows::flatten(ir::PassCache& cache, const Exprs& indices, Expr value,
                   std::vector<std::int64_t>& places) {
  const std::vector<std::int64_t> shape = ir::shape_of(indices);
  std::vector<std::vector<double>> columns(indices.size());
  ir::Interpreter interpreter;
  interpreter.for_each(indices, [&] {
    std::int64_t place = 0;
    for (std::size_t axis = 0; axis < indices.size(); ++axis) {
      columns[axis].push_back(interpreter.value(indices[axis]));
      place =
          place * shape[axis] + static_cast<std::int64_t>(columns[axis].back() - indices[axis]->range.lowest);
    }
    places.push_back(place);
  });
  const Rows rows(cache, value->graph->index(std::ssize(places)), value);
  if (places.empty()) {
    return rows;
  }
  Exprs lookups;
  for (std::vector<double>& column : columns) {
    lookups.push_back(rows.from_column(ir::Type::integer, std::move(column)));
  }
  return rows.with(ir::substitute(value, indices, lookups));
}

Id Rows::size() const {
  return static_cast<Id>(index_[1]->value);
}

bool Rows::is_column(Expr expr) const {
  return expr.known() && std::ranges::all_of(expr->indices, [&](Expr index) { return index == index_; });
}

std::vector<double> Rows::column(Expr expr) const {
  return expr->indices.empty() ? std::vector(size(), ir::evaluate(expr)) : ir::tabulate({index_}, expr);
}

Expr Rows::from_column(ir::Type type, std::vector<double> values) const {
  if (std::ranges::adjacent_find(values, std::not_equal_to()) == values.end()) {
    return index_->graph->constant(values.front(), type);
  }
  return cache_->table({index_}, type, std::move(values));
}

Exprs Rows::data() const {
  Exprs found;
  ir::nodes_below({value_}, [&](Expr node) {
    const bool varies = node.uses(index_);
    if (varies && is_column(node)) {
      found.push_back(node);
      return false;
    }
    return varies || ir::is_reduction(node->op);
  });
  return found;
}

Rows Rows::take(const Ids& chosen) const {
  const Rows taken(*cache_, index_->graph->index(std::ssize(chosen)), value_);
  std::unordered_map<Expr, Expr> replacements;
  for (const Expr expr : data()) {
    const std::vector<double> all = column(expr);
    std::vector<double> values(chosen.size());
    std::ranges::transform(chosen, values.begin(), [&](Id row) { return all[row]; });
    replacements.emplace(expr, taken.from_column(expr->type, std::move(values)));
  }
  return taken.with(ir::replace(value_, std::move(replacements)));
}

Rows Rows::distinct(Ids& places) const {
  using Key = std::pair<Id, std::uint64_t>;
  const auto hash = [](const Key& key) { return key.second + key.first * 0x9E3779B97F4A7C15; };
  places.assign(size(), 0);
  Ids firsts = {0};
  for (const Expr expr : data()) {
    if (firsts.size() == size()) {
      break;
    }
    const std::vector<double> values = column(expr);
    std::unordered_map<Key, Id, decltype(hash)> seen;
    firsts.clear();
    for (Id row = 0; row < values.size(); ++row) {
      const auto [entry, is_new] =
          seen.try_emplace({places[row], std::bit_cast<std::uint64_t>(values[row])}, firsts.size());
      if (is_new) {
        firsts.push_back(row);
      }
      places[row] = entry->second;
    }
  }
  return take(firsts);
}

}  // namespace reckon::plan::chains
