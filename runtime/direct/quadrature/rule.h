// Rules for the mean of a function over [-1, 1]^dimension. Each estimates its own error.
#pragma once

#include <memory>

#include "runtime/model.h"

namespace reckon::direct {

struct RuleEstimate {
  double mean = 0;
  double error = 0;
  std::size_t roughest_axis = 0;
};

class Rule {
 public:
  Rule() = default;
  Rule(const Rule&) = delete;
  Rule& operator=(const Rule&) = delete;
  virtual ~Rule() = default;

  [[nodiscard]] virtual std::size_t size() const = 0;
  virtual void node(std::size_t index, Out point) const = 0;
  // From the function at each node.
  [[nodiscard]] virtual RuleEstimate apply(In values) const = 0;
};

// Gauss-Lobatto's, with `order` nodes (at least 5) along every axis. Its weights are positive, and it has
// nodes on the faces, so no jump of the function can hide between two cells.
std::unique_ptr<Rule> product_rule(std::size_t dimension, std::size_t order);

// Korobov's lattice of a prime number of points, under several random shifts (Cranley and Patterson 1976). It
// needs far fewer nodes in several dimensions, if the function fades out towards the faces.
std::unique_ptr<Rule> lattice_rule(std::size_t dimension, std::size_t prime, Random random);

}  // namespace reckon::direct
