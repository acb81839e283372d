// Sorting and rank normalisation, which are most of the cost of a summary.
#pragma once

#include <cstdint>
#include <vector>

#include "runtime/model.h"

namespace reckon {

// Values in increasing order. It keeps its memory from one sort to the next.
class Ranking {
 public:
  void sort(In values);  // None may be NaN.

  [[nodiscard]] In sorted() const { return sorted_; }
  [[nodiscard]] std::span<const std::uint32_t> places() const { return places_; }  // Of each, in `values`.

  // Becomes the ranking of the distances of another's values from a centre, by merging its two sides.
  void fold(const Ranking& other, double centre);

 private:
  void sort_by_keys(In values, double range);

  std::vector<double> sorted_;
  std::vector<std::uint32_t> places_;
  std::vector<std::uint64_t> keys_;
  std::vector<std::uint64_t> spare_keys_;
};

// The normal quantile of each rank among `count` values (Blom 1958). Tied values share their mean rank.
class NormalScores {
 public:
  explicit NormalScores(std::size_t count);

  void assign(const Ranking& ranking, Out scores) const;  // In the order of the unsorted values.

 private:
  std::vector<double> scores_;
  std::vector<double> halfway_scores_;  // Between each rank and the next.
};

}  // namespace reckon
