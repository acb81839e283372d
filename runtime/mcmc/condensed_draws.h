// The draws of a large model under `--keep`. The kept variables are stored in full. Of the others there are
// only sums over batches, to judge convergence by, and a few whole draws, for the checks that need points.
#pragma once

#include "runtime/diagnostics/selection.h"
#include "runtime/task.h"

namespace reckon {

class CondensedDraws {
 public:
  // Whether it would save much memory, and nothing needs every whole draw.
  static bool suits(const Task& task);

  CondensedDraws(const Task& task, const std::vector<std::string>& statistic_names);

  [[nodiscard]] std::size_t rows() const { return rows_; }
  [[nodiscard]] std::size_t width() const { return selection_.elements().size(); }
  // The most rows to offer at once.
  [[nodiscard]] std::size_t most_fresh_rows() const;
  [[nodiscard]] std::size_t stride() const { return stride_; }

  // Takes fresh whole draws, and keeps one in `stride` of them in `whole`. The goal, in rows, may only
  // double.
  void add(const std::vector<Chain>& fresh, std::size_t goal, std::vector<Chain>& whole);

  // Gives the result of whole draws a summary of each kept element, and of each other parameter.
  void summarize(Result& whole);
  // Puts the kept draws in their place.
  void finish(Result& whole);

 private:
  static constexpr std::size_t batch_count = 12;  // In each chain.

  // Of each parameter's distance from its origin.
  struct Sums {
    Table batches;  // A row for each batch.
    Table squares;  // A row for each half of the chain.
  };

  void double_goal(std::vector<Chain>& whole);
  void judge(std::size_t element, Summary& summary) const;

  const Task& task_;
  Selection selection_;
  Result kept_;
  std::vector<double> origins_;
  std::vector<Sums> sums_;
  std::vector<double> counts_;  // Of the rows in each batch.
  std::size_t rows_ = 0;
  std::size_t goal_ = 0;
  std::size_t stride_ = 1;
};

}  // namespace reckon
