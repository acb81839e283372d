// Forward differentiation of a closed formula.
#pragma once

#include <functional>

#include "compiler/formulas/expansion.h"

namespace reckon::formulas {

// Here an empty expression is a tangent that is always 0.
class Tangents {
 public:
  using Seeds = std::function<Expr(Expr load)>;

  explicit Tangents(Seeds seeds) : seeds_(std::move(seeds)) {}
  Expr operator()(Expr expr);

 private:
  Expr derive(Expr expr);
  Expr derive_reduction(Expr reduction);

  Seeds seeds_;
  std::unordered_map<Expr, Expr> done_;
};

}  // namespace reckon::formulas
