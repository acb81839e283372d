// The inverse mass matrix of NUTS, as a change of coordinates x = scale * (S y) under which y looks standard
// normal. S is the identity but for a stretch along each of a few orthogonal directions.
#pragma once

#include <vector>

#include "runtime/model.h"
#include "runtime/support/archive.h"
#include "runtime/support/numerics/pack.h"

namespace reckon {

struct Directions {
  std::vector<double> vectors;  // Of unit length, one after another.
  std::vector<double> stretches;
};

// The position is x; the momentum and the force, which is the gradient, are those of y.
struct Particle {
  Packs position;
  Packs momentum;
  Packs force;
};

class Metric {
 public:
  explicit Metric(std::size_t dimension);

  void set(In scale, const Directions& directions = {});

  [[nodiscard]] In scale() const { return unpacked(scale_, dimension_); }
  [[nodiscard]] std::size_t rank() const { return excess_.size(); }
  [[nodiscard]] std::vector<double> diagonal() const;

  // The two halves of a leapfrog step, before and after the gradient is found at the new position. The second
  // gives the kinetic energy.
  void kick_and_drift(Particle& particle, double step);
  double kick(Particle& particle, const Packs& gradient, double step);

  void transfer(Archive& archive) { archive(scale_, basis_, excess_, dense_); }

 private:
  void stretch(const Packs& vector, Packs& result) const;
  void stretch_by_directions(const Packs& vector, Packs& result) const;

  std::size_t dimension_;
  Packs scale_;
  Packs basis_;
  std::vector<double> excess_;  // Each stretch less 1.
  Packs dense_;                 // S itself, where that is cheaper: for each pack of rows, every column.
  Packs scratch_;
};

}  // namespace reckon
