// Rows of data, grouped by their values in some columns.
#pragma once

#include <span>

#include "compiler/ir/computation.h"

namespace reckon::ir {

struct RowGroups {
  explicit RowGroups(std::size_t rows) : group_of(rows), first_rows(1) {}

  // Splits the groups by one more column, and numbers them in the order of their values. Gives up, returning
  // false, if that would make more than `most` of them.
  bool refine(std::span<const double> column, std::size_t most);
  [[nodiscard]] std::size_t size() const { return first_rows.size(); }

  std::vector<std::uint32_t> group_of;
  std::vector<std::uint32_t> first_rows;
};

// The largest known expressions below these roots that use any of the indices.
Exprs data_columns(const Exprs& roots, const Exprs& indices);

// Those of them that are subscripts of unknown arrays.
Exprs lookup_keys(const Exprs& roots, const Exprs& indices);

bool uses_any(Expr expr, const Exprs& indices);

// Whether the sum has one index, over a fixed range of at least this many rows.
bool runs_over_rows(const Sum& sum, double fewest);

}  // namespace reckon::ir
