// Metropolis steps of circular parameters that go round the circle. Every other update sees a range with
// ends.
#pragma once

#include "runtime/updates/update.h"

namespace reckon {

class CircleMoves final : public MarkovUpdate {
 public:
  explicit CircleMoves(const Model& model);

  [[nodiscard]] bool is_useful() const { return !elements_.empty(); }

  void move(ChainState& state, const Schedule& schedule) override;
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
