// Draws each element from its conditional probabilities over a finite support.
#pragma once

#include "runtime/support/numerics/pack.h"
#include "runtime/updates/element_update.h"

namespace reckon {

class Enumeration final : public ElementUpdate {
 public:
  explicit Enumeration(const ElementStep& step);

  void transfer(Archive& /*archive*/) override {}

 private:
  void move_group(const Group& group, ChainState& state, const Schedule& schedule) override;
  Pack choose(std::size_t pack, std::size_t packs, Random& random);

  std::size_t support_;
  Packs table_;  // For each value, a row over the elements of a group.
  std::vector<double> old_values_;
};

}  // namespace reckon
