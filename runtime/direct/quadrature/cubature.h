// Adaptive integration of a posterior over all of R^dimension.
//
// The components of a fitted mixture share the posterior between them. Each has a box [-1, 1]^dimension of
// its own, stretched over the whole space around its peak, so that a narrow peak fills its box. In up to two
// dimensions the cell with the largest error is then halved, again and again. In more, where that pays too
// slowly, each box is covered by finer and finer lattices.
#pragma once

#include <array>
#include <vector>

#include "runtime/direct/mixture_fit.h"
#include "runtime/direct/quadrature/rule.h"

namespace reckon::direct {

inline constexpr std::size_t largest_cubature = 6;

struct Cell {
  std::size_t component = 0;
  std::array<double, largest_cubature> centre{};
  std::array<double, largest_cubature> half_width{};
  std::vector<double> heights;  // At the rule's nodes.
  RuleEstimate mass;            // On the scale of Cubature::height.
};

class Cubature {
 public:
  Cubature(const Target& target, const FittedMixture& fitted);  // Does the work.

  [[nodiscard]] const std::vector<Cell>& cells() const { return cells_; }
  [[nodiscard]] const Rule& rule() const { return *rule_; }
  [[nodiscard]] RuleEstimate total() const;
  [[nodiscard]] Estimate log_evidence() const;

  // Each replaces a point of [-1, 1]^dimension, which stands for one of the cell, by its position. The first
  // gives how much that stretches the cell in its component's whitening; the second, the integrand times the
  // cell's volume.
  double place(const Cell& cell, Out point) const;
  double height(const Cell& cell, Out point) const;

 private:
  // The peak of one component as it lies in the box of another.
  struct Bump {
    Cell extent;
    double mass = 0;  // At most, of what it adds to that box.
  };

  [[nodiscard]] Bump bump_of(std::size_t peak, std::size_t box) const;
  void allow_for_bumps(Cell& cell) const;
  void subdivide();
  void refine_lattices();
  void measure(std::span<Cell> cells);
  bool split_worst();

  const Target& target_;
  const StudentMixture& mixture_;
  double log_unit_;
  std::unique_ptr<Rule> rule_;
  std::vector<Cell> cells_;
  std::vector<std::vector<Bump>> bumps_;  // For each box.
  std::size_t evaluations_ = 0;
};

}  // namespace reckon::direct
