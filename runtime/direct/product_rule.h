// The Gauss-Lobatto rule along every axis of [-1, 1]^dimension. Its weights are positive, and it has nodes on
// the faces, so no jump of the integrand can hide between two cells.
#pragma once

#include <array>
#include <vector>

#include "runtime/model.h"

namespace reckon::direct {

struct RuleEstimate {
  double mean = 0;  // Of the integrand.
  double error = 0;
  std::size_t roughest_axis = 0;
};

class ProductRule {
 public:
  ProductRule(std::size_t dimension, std::size_t order);  // At least 5 nodes along each axis.

  [[nodiscard]] std::size_t size() const { return weights_.size(); }
  void node(std::size_t index, Out point) const;

  // From the integrand at each node.
  [[nodiscard]] RuleEstimate apply(In values) const;

 private:
  [[nodiscard]] double axis_error(In values, std::size_t stride) const;

  std::size_t dimension_;
  std::vector<double> nodes_;
  std::vector<double> weights_;
  // For each node on a line: what gives the line's four highest Legendre coefficients, over that node's
  // weight.
  std::vector<std::array<double, 4>> null_rules_;
};

}  // namespace reckon::direct
