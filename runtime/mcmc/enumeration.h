// Draws each element from its conditional probabilities over a finite support.
#pragma once

#include "runtime/mcmc/element_kernel.h"
#include "runtime/pack.h"

namespace reckon {

class Enumeration final : public ElementKernel {
 public:
  explicit Enumeration(const ElementStep& step);

  void transfer(Archive& /*archive*/) override {}

 private:
  void move_group(const Group& group, Walker& walker, const Pace& pace) override;
  Pack choose(std::size_t pack, std::size_t packs, Random& random);

  std::size_t support_;
  Packs table_;  // For each value, a row over the elements of a group.
  std::vector<double> old_values_;
};

}  // namespace reckon
