// A sparse Hessian from differences of the gradient. Coordinates that share no neighbour are stepped together
// (Curtis, Powell and Reid 1974), so a walk takes three differences however long it is.
#pragma once

#include <functional>
#include <vector>

#include "runtime/model.h"

namespace reckon::field {

// The gradient of a block that reads no values. A block of no terms has a gradient of zeros.
void gradient_of(const Block& block, In position, Out gradient);

// For each coordinate at one position.
struct DifferenceSteps {
  std::vector<double> scales;  // The conditional sd, as last measured; empty at first.
  std::vector<double> shifted;
  std::vector<double> inverse;  // Of shifted - position.
};

class DifferencedHessian {
 public:
  using SlotOf = std::function<std::uint32_t(LatentField::Entry)>;

  // `slot_of` gives the place of each entry in the arrays that `add` fills.
  DifferencedHessian(const LatentField::Part& part, std::size_t dimension, const SlotOf& slot_of);

  [[nodiscard]] std::size_t gradient_count() const { return 1 + groups_.size(); }

  // Gives the gradient, and adds the negative Hessian to `entries`. The position is changed and put back.
  void add(Out position, const DifferenceSteps& steps, Out entries, Out gradient, Out scratch) const;

  // Steps are short, since the entries must cancel closely along a ridge. For a quadratic they are long,
  // which is as exact and loses fewer digits.
  void choose_steps(In position, DifferenceSteps& steps) const;
  void measure_scales(In position, In entries, DifferenceSteps& steps) const;

 private:
  struct Reading {
    std::uint32_t slot = 0;
    std::uint32_t row = 0;
    std::uint32_t column = 0;
  };

  struct Group {
    std::vector<std::uint32_t> columns;
    std::vector<Reading> readings;
  };

  [[nodiscard]] bool is_quadratic(In position, In scales) const;

  const Block& block_;
  std::vector<Group> groups_;
  std::vector<Reading> diagonal_;
};

}  // namespace reckon::field
