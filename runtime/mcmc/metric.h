// The inverse mass matrix of NUTS, as a change of coordinates x = scale * (S y) under which y looks standard
// normal. S is the identity but for a stretch along each of a few orthogonal directions.
#pragma once

#include <vector>

#include "runtime/archive.h"
#include "runtime/model.h"
#include "runtime/pack.h"

namespace reckon {

struct Directions {
  std::vector<double> vectors;  // Of unit length, one after another.
  std::vector<double> stretches;
};

class Metric {
 public:
  explicit Metric(std::size_t dimension);

  void set(In scale, const Directions& directions = {});

  [[nodiscard]] In scale() const { return unpacked(scale_, dimension_); }
  [[nodiscard]] std::size_t rank() const { return excess_.size(); }
  [[nodiscard]] std::vector<double> diagonal() const;

  // The gradient with respect to y.
  void whiten(const Packs& gradient, Packs& force) {
    Packs& scaled = rank() == 0 ? force : scratch_;
    for (std::size_t i = 0; i < scale_.size(); ++i) {
      scaled[i] = scale_[i] * gradient[i];
    }
    if (rank() > 0) {
      stretch(scratch_, force);
    }
  }

  // Moves x as y moves by step * momentum.
  void displace(Packs& position, double step, const Packs& momentum) {
    if (rank() > 0) {
      stretch(momentum, scratch_);
    }
    const Packs& velocity = rank() == 0 ? momentum : scratch_;
    for (std::size_t i = 0; i < scale_.size(); ++i) {
      position[i] += step * scale_[i] * velocity[i];
    }
  }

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
