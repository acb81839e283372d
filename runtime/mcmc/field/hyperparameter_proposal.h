// Proposes hyperparameters from a Student t, fitted to draws after a power transform of each (Box and Cox
// 1964).
//
// A scale that may be near 0 has a long tail on the log scale. A chain would seldom reach it from a t on that
// scale, and would then stick there.
#pragma once

#include "runtime/result.h"
#include "runtime/support/numerics/student_mixture.h"

namespace reckon::field {

class HyperparameterProposal {
 public:
  // `laplace` counts as a few more draws.
  HyperparameterProposal(const Whitening& laplace, const Table& draws);

  // False if the draw lies outside the range of the transform, and must be rejected.
  bool draw(Random& random, Out point) const;
  [[nodiscard]] double log_density(In point) const;

  // A symmetric step, whose length varies widely.
  void walk(In from, Random& random, Out point) const;

 private:
  // Gives the log of the Jacobian.
  double transform(In point, Out image) const;

  Whitening laplace_;
  std::vector<double> powers_;
  std::optional<search::StudentMixture> student_;
};

}  // namespace reckon::field
