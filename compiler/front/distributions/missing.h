// Observed data with missing cells, which become unknowns.
#pragma once

#include <map>

#include "compiler/front/distributions/distribution.h"

namespace reckon::front {

struct IncompleteData {
 public:
  // `filled` is the data, with any number in the cells that `absent` marks.
  IncompleteData(Context& context, Value filled, const ir::Array* absent,
                 std::shared_ptr<const Origin> origin);

  // The data, with unknowns in the cells that have been observed so far. Reading another gap is a mistake.
  [[nodiscard]] Value read(const Span& place) const;
  // The data, with NaN in its missing cells.
  [[nodiscard]] Value with_gaps() const;
  // The row-major place of each cell, from 0.
  [[nodiscard]] Value places() const;

  // On a statement's first visit, makes unknowns of the gaps among `cells`, at all values of the open
  // indices. If there are any, the statement has to be lowered again, as it may read them.
  bool find_gaps(const Statement& statement, const Distribution& distribution, const Value& cells);
  // Adds the term for the cells that have values, and a parameter for the others.
  void observe(const Statement& statement, Distribution& distribution, ir::Term term);
  // Once the model is complete, settles how the unknowns are drawn.
  void finish();

 private:
  // The values of a statement's indices at some of its draws: a table for each index.
  struct Rows {
    std::int64_t count = 0;
    std::vector<std::vector<double>> columns;
  };

  struct Gaps {
    const Statement* statement = nullptr;
    std::vector<std::int64_t> cells;
    Rows present;
    Rows missing;
    const ir::Array* unknowns = nullptr;
    const ir::Array* slots = nullptr;  // For each cell of the data, its place among the unknowns, or 0.
    std::optional<ir::Family> start;
    bool censored = false;
  };

  void make_unknowns(Gaps& gaps, const Distribution& distribution);
  Exprs look_up(const Rows& rows, Expr row);
  void give_up_draws(const Gaps& gaps);
  void make_output(const Gaps& gaps);

  Context& context_;
  Value filled_;
  const ir::Array* absent_;
  std::shared_ptr<const Origin> origin_;
  std::vector<Gaps> gaps_;
};

}  // namespace reckon::front
