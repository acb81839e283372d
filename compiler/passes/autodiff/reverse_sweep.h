// Reverse differentiation without a tape. Within a loop's body, adjoints are expressions; only those that
// leave a loop, or reach an array, are added to memory. Values that the derivatives need are shared or
// recomputed.
#pragma once

#include <deque>
#include <map>
#include <unordered_map>

#include "compiler/ir/program.h"
#include "compiler/passes/autodiff/infinities.h"

namespace reckon::ir {

class ReverseSweep {
 public:
  // The arrays that depend on what is differentiated, each with the array of its adjoints.
  using Adjoints = std::unordered_map<const Array*, const Array*>;

  ReverseSweep(Graph& graph, Adjoints adjoints);

  // Loops are opened and closed around calls of `append` and `seed`. `filled` are the arrays that the loop
  // being reversed wrote to.
  void open(Expr index, Arrays filled = {});
  void close(Order order);
  void append(Statement statement);
  void seed(Expr value, Expr weight);

  // Appends the reverse of statements that define families.
  void reverse(const Statements& forward);

  Statements finish();

 private:
  // An adjoint that counts only where all of its conditions hold: 0 * NaN must not spoil an untaken branch.
  struct GuardedAdjoint {
    Expr adjoint;
    Exprs conditions;

    [[nodiscard]] Expr value(std::size_t from_condition = 0) const;
  };

  struct Level {
    Expr index;
    Arrays filled;
    std::map<Expr, std::vector<GuardedAdjoint>, ById> pending;
    std::unordered_map<Expr, const Array*> tallies;  // For nodes of this level that inner loops read.
    Statements clears;
    Statements body;
  };

  static GuardedAdjoint merge(const std::vector<GuardedAdjoint>& flows);
  [[nodiscard]] bool is_active(Expr expr) const;
  [[nodiscard]] std::size_t level_of(Expr expr) const;
  void send(Expr expr, GuardedAdjoint flow, Expr condition = {});
  void drain(const Array* readers_of = nullptr);
  void propagate(Expr node, const GuardedAdjoint& flow);
  void tally(Expr node, const GuardedAdjoint& flow);
  void reverse_routine(Statement call);

  Graph& graph_;
  Adjoints adjoints_;
  DataInfinities infinities_;
  std::deque<Level> levels_;
};

}  // namespace reckon::ir
