#include <algorithm>

#include "compiler/ir/known.h"
#include "compiler/ir/rewrite.h"
#include "compiler/passes/common/row_groups.h"
#include "compiler/passes/passes.h"

namespace reckon::ir {
namespace {

constexpr double fewest_merged_rows = 64;
// A weighted row costs more, since its logarithm cannot join a product.
constexpr std::size_t least_shrinkage = 3;

bool group_by(RowGroups& groups, Expr row, Expr column) {
  const std::size_t rows = groups.group_of.size();
  Exprs axes = column->indices;
  std::erase(axes, row);
  if (column == row || !std::ranges::all_of(axes, is_fixed)) {
    return false;
  }
  // One value of the other indices at a time, since the first column of real numbers usually settles it.
  if (!axes.empty()) {
    for (std::int64_t step = 0; step < shape_of(axes)[0]; ++step) {
      if (!group_by(groups, row, substitute(column, {axes[0]}, {axes[0][0] + static_cast<double>(step)}))) {
        return false;
      }
    }
    return true;
  }
  return groups.refine(tabulate({row}, column), rows / least_shrinkage);
}

void merge_rows_of(Sum& sum, PassCache& cache) {
  const Expr row = sum.indices[0];
  RowGroups groups(shape_of({row})[0]);
  Exprs columns = data_columns({sum.value}, {row});
  std::ranges::sort(columns, {},
                    [](Expr column) { return std::pair(column->type != Type::real, column->id); });
  if (std::ranges::count(columns, row) > 0 ||
      !std::ranges::all_of(columns, [&](Expr column) { return group_by(groups, row, column); })) {
    return;
  }
  std::vector<double> counts(groups.size());
  for (const std::uint32_t group : groups.group_of) {
    ++counts[group];
  }
  const Expr group = row->graph->index(static_cast<std::int64_t>(groups.size()));
  const Expr example =
      cache.table({group}, Type::integer, {groups.first_rows.begin(), groups.first_rows.end()});
  const Expr value = substitute(sum.value, {row}, {example + row[0]});
  sum = sum.with({group}, cache.table({group}, Type::real, std::move(counts)) * value);
}

}  // namespace

void merge_rows(Computation& computation, PassCache& cache) {
  const BindTimer timer(*computation.graph);
  for (Sum& sum : computation.sums) {
    if (runs_over_rows(sum, fewest_merged_rows)) {
      merge_rows_of(sum, cache);
    }
  }
}

}  // namespace reckon::ir
