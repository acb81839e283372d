// Metropolis steps of circular parameters that go round the circle. Every other kernel sees a range with
// ends.
#pragma once

#include "runtime/mcmc/kernel.h"

namespace reckon {

class CircleMoves final : public Kernel {
 public:
  explicit CircleMoves(const Model& model);

  [[nodiscard]] bool is_useful() const { return !elements_.empty(); }

  void move(Walker& walker, const Pace& pace) override;
  void transfer(Archive& /*archive*/) override {}

 private:
  struct Element {
    std::size_t place = 0;
    Circle circle;
  };

  const Model& model_;
  std::vector<Element> elements_;
};

}  // namespace reckon
