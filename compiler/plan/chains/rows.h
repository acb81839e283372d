// An expression over a list of rows, which can be picked, sorted into kinds and merged.
#pragma once

#include <span>

#include "compiler/passes/common/pass_cache.h"

namespace reckon::plan::chains {

using Id = std::uint32_t;
using Ids = std::vector<Id>;

class Rows {
 public:
  // `index` runs from 1 over the rows.
  Rows(ir::PassCache& cache, ir::Expr index, ir::Expr value);

  // One row for each value of the indices, whose bounds are known. `places` gets their row-major places in
  // shape_of(indices).
  static Rows flatten(ir::PassCache& cache, const ir::Exprs& indices, ir::Expr value,
                      std::vector<std::int64_t>& places);

  [[nodiscard]] ir::Expr index() const { return index_; }
  [[nodiscard]] ir::Expr value() const { return value_; }
  [[nodiscard]] Id size() const;
  [[nodiscard]] Rows with(ir::Expr value) const { return {*cache_, index_, value}; }

  // Whether data alone give the expression one value for each row.
  [[nodiscard]] bool is_column(ir::Expr expr) const;
  [[nodiscard]] std::vector<double> column(ir::Expr expr) const;
  // The reverse. Values that are all equal become a constant.
  [[nodiscard]] ir::Expr from_column(ir::Type type, std::vector<double> values) const;

  // These rows, counted from 0. Data on which they agree become constants, so branches fold.
  [[nodiscard]] Rows take(const Ids& chosen) const;

  // Each distinct row once. `places` gets where each of the present rows went.
  [[nodiscard]] Rows distinct(Ids& places) const;

 private:
  // The largest expressions in the value that are columns.
  [[nodiscard]] ir::Exprs data() const;

  ir::PassCache* cache_;
  ir::Expr index_;
  ir::Expr value_;
};

}  // namespace reckon::plan::chains
