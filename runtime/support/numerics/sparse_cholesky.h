// Q = L D L' for matrices that share one pattern, which is analysed once.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "runtime/model.h"

namespace reckon {

// A matrix's entries are rounded. Where a pivot is a smaller share of its entry than this, the error would
// show in a summary, so the matrix counts as singular.
inline constexpr double smallest_relative_pivot = 1e-11;

class SparseCholesky {
 public:
  using Indices = std::span<const std::uint32_t>;

  // The pivots that had to be made positive.
  struct Repairs {
    std::size_t negative = 0;
    std::size_t vanishing = 0;
  };

  // The places of the entries of one triangle. It throws RunError if the factor would have more than
  // `most_entries`.
  SparseCholesky(std::size_t dimension, Indices rows, Indices columns, std::size_t most_entries = 1U << 28);

  // The unknowns in the order of elimination, which is the order of the vectors that `draw` takes.
  [[nodiscard]] Indices order() const { return order_; }
  [[nodiscard]] std::size_t factor_size() const { return rows_.size(); }

  // `work` is of zeros, and is left so. False unless the matrix is positive definite.
  bool factorize(In entries, Out factor, Out work) const;

  // Turns b into a draw from the normal of precision Q and mean Q^-1 b.
  void draw(In factor, In standard_normals, Out vector) const;

  // For an approximation: a triangular C with C C' = Q, if Q is positive definite, and otherwise near to it.
  Repairs find_root(In entries, Out root, Out work) const;
  void solve_root(In root, Out vector) const;
  void solve_transposed_root(In root, Out vector) const;
  [[nodiscard]] double log_determinant_of_root(In root) const;
  [[nodiscard]] double multiplications() const;  // In one factorisation.

 private:
  // A long column of L that changes a later one, from one of its entries down.
  struct Update {
    std::uint32_t diagonal = 0;
    std::uint32_t first = 0;
    std::uint32_t end = 0;
  };

  // Two entries of a short column, whose product changes a later entry. A list of these has no inner loops.
  struct Push {
    std::uint32_t first = 0;
    std::uint32_t second = 0;
    std::uint32_t target = 0;
  };

  template <class Check>
  bool eliminate(In entries, Out factor, Out work, Check check_pivot) const;
  void lay_out(std::vector<std::vector<std::uint32_t>> below, std::size_t most_entries);
  void list_pushes();
  [[nodiscard]] std::uint32_t place_of(std::uint32_t row, std::uint32_t column) const;
  void pull_into(std::size_t column, Out factor, Out work) const;

  std::vector<std::uint32_t> order_;
  std::vector<std::uint32_t> starts_;  // Of each column, which begins with the reciprocal of its pivot.
  std::vector<std::uint32_t> rows_;
  std::vector<std::uint32_t> places_;  // In the factor, of each entry of Q.
  std::vector<std::uint32_t> update_starts_;
  std::vector<Update> updates_;
  std::vector<std::uint32_t> push_starts_;
  std::vector<Push> pushes_;
  std::vector<std::uint32_t> diagonal_entries_;  // Among those of Q; beyond them if a column has none.
};

}  // namespace reckon
