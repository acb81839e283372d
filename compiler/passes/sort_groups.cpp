// Two passes. The first puts rows in the order of a group, before their tables are made. The second finds
// long runs of a key, and gives each run a loop of its own, in which the group's parameters are plain
// scalars.
#include <algorithm>
#include <numeric>

#include "compiler/ir/known.h"
#include "compiler/ir/rewrite.h"
#include "compiler/passes/common/row_groups.h"
#include "compiler/passes/passes.h"

namespace reckon::ir {
namespace {

// A run ends in a partial vector and a sum across lanes, which only a long one repays.
constexpr std::size_t shortest_mean_run = 40;
constexpr double fewest_sorted_rows = 256;

// Empty unless the rows reach parameters through data alone; in order, they would become lookups themselves.
Exprs group_keys(const Sum& sum) {
  if (!runs_over_rows(sum, fewest_sorted_rows)) {
    return {};
  }
  const Exprs keys = lookup_keys({sum.value}, sum.indices);
  const auto is_group = [&](Expr key) { return !key->arrays.empty() && key->indices == sum.indices; };
  return std::ranges::all_of(keys, is_group) ? keys : Exprs();
}

void sort_by(Sum& sum, const RowGroups& groups, PassCache& cache) {
  if (std::ranges::is_sorted(groups.group_of)) {
    return;
  }
  std::vector<std::size_t> next(groups.size() + 1);
  for (const std::uint32_t group : groups.group_of) {
    ++next[group + 1];
  }
  std::partial_sum(next.begin(), next.end(), next.begin());
  const Expr row = sum.indices[0];
  std::vector<double> order(groups.group_of.size());
  for (std::size_t place = 0; place < order.size(); ++place) {
    order[next[groups.group_of[place]]++] = row[0]->value + static_cast<double>(place);
  }
  sum.value = substitute(sum.value, {row}, {cache.table({row}, Type::integer, std::move(order))});
}

bool split_by(Sum& sum, Expr key, PassCache& cache) {
  const Expr row = sum.indices[0];
  const std::vector<double> keys = tabulate({row}, key);
  std::vector<double> values;
  std::vector<double> firsts;
  std::vector<double> lasts;
  for (std::size_t place = 0; place < keys.size(); ++place) {
    if (place == 0 || keys[place] != keys[place - 1]) {
      values.push_back(keys[place]);
      firsts.push_back(row[0]->value + static_cast<double>(place));
      lasts.emplace_back();
    }
    lasts.back() = row[0]->value + static_cast<double>(place);
    if (values.size() * shortest_mean_run > keys.size()) {
      return false;
    }
  }
  Graph& graph = *row->graph;
  const Expr run = graph.index(static_cast<std::int64_t>(values.size()));
  const Expr first = cache.table({run}, Type::integer, std::move(firsts));
  const Expr member = graph.index(first, cache.table({run}, Type::integer, std::move(lasts)));
  sum.value = replace(sum.value, {{key, cache.table({run}, Type::integer, std::move(values))}});
  sum = sum.substituted({row}, {member});
  sum.indices = {run, member};
  return true;
}

}  // namespace

void sort_groups(Computation& computation, PassCache& cache) {
  const BindTimer timer(*computation.graph);
  for (Sum& sum : computation.sums) {
    for (const Expr key : group_keys(sum)) {
      RowGroups groups(shape_of(sum.indices)[0]);
      if (groups.refine(tabulate(sum.indices, key), groups.group_of.size() / shortest_mean_run)) {
        sort_by(sum, groups, cache);
        break;
      }
    }
  }
}

void split_runs(Computation& computation, PassCache& cache) {
  const BindTimer timer(*computation.graph);
  for (Sum& sum : computation.sums) {
    for (const Expr key : group_keys(sum)) {
      if (split_by(sum, key, cache)) {
        break;
      }
    }
  }
}

}  // namespace reckon::ir
