// Ragged arrays are stored flat. The nested indices that make them ragged become one index over rows, and
// tables lead from one form to the other, so later passes see only rectangles.
#pragma once

#include <deque>
#include <map>
#include <unordered_map>

#include "compiler/front/core/value.h"
#include "compiler/ir/model.h"

namespace reckon::front {

// Outermost first.
Exprs in_nesting_order(Exprs indices);

// Of indices in nesting order, those up to the last that does not start at 1 or depends on another of them.
// Empty if they make a rectangle.
Exprs ragged_loops(const Exprs& indices);

// The values that nested indices take together, as numbered rows in the order of the loops.
struct Layout {
  // The range of one index, for each combination of those around it.
  struct Level {
    std::vector<double> firsts;
    std::vector<double> lasts;

    bool operator==(const Level&) const = default;
  };

  std::vector<Level> levels;
  ir::Arrays offsets;  // For each level: what to add to its index to number its combinations.
  ir::Arrays columns;  // For each level: its index in each row.
  Expr row;            // An index over the rows.

  [[nodiscard]] std::size_t depth() const { return levels.size(); }
  // Of the first depth() values.
  [[nodiscard]] Expr row_of(const Exprs& values) const;
  [[nodiscard]] Exprs values_in(Expr its_row) const;
  // `row` in place of the first depth() indices.
  [[nodiscard]] Exprs stored_indices(const Exprs& indices) const;
  [[nodiscard]] Exprs stored_subscripts(const Exprs& indices) const;
};

class FlatStorage {
 public:
  // Of known indices in nesting order. Equal layouts are one object. Null if there are too many rows.
  const Layout* layout_of(const Exprs& loops);
  // The same, for the loops of a ragged array. What is made in them from now on is stored flat too.
  const Layout* open(const Exprs& loops);
  // That of the open loops with which these indices start, if the other indices do not depend on them.
  [[nodiscard]] const Layout* find(const Exprs& indices) const;

  // `dimensions` are in the order in which the model writes the array's subscripts.
  void note(const ir::Array* array, const Layout& layout, const Exprs& dimensions);
  [[nodiscard]] bool holds(const ir::Array* array) const { return arrays_.contains(array); }
  // Of a load, as the model writes them.
  [[nodiscard]] Exprs written_subscripts(Expr load) const;
  // Gives a variable the names of its elements, if it is stored flat.
  void describe(ir::Reported& reported) const;

  // Each puts rows in place of the ragged indices, if there are any.
  void flatten(ir::Family& family);
  void flatten(ir::Term& term);
  void flatten(ir::Parameter& parameter);

 private:
  struct Stored {
    const Layout* layout = nullptr;
    std::vector<std::size_t> nesting;  // For each written dimension, its place in nesting order.
  };

  Expr in_rows(const Layout& layout, const Exprs& indices, Expr expr);
  Expr relative_to_row(const Layout& layout, Expr subscript);
  void flatten(const Layout& layout, Exprs& indices, const std::vector<Expr*>& exprs);

  std::deque<Layout> layouts_;
  std::vector<std::pair<Exprs, const Layout*>> open_;
  std::unordered_map<const ir::Array*, Stored> arrays_;
  std::unordered_map<Expr, Expr> relative_;
  std::map<std::pair<const Layout*, std::uint32_t>, Expr> inner_indices_;
};

}  // namespace reckon::front
