// Metropolis moves of several discrete elements at once. Where the data tie some together, as `a != b` or
// `a + b == 10` does, none can move alone, and every chain could stay at its start without a sign of trouble.
#pragma once

#include "runtime/mcmc/kernel.h"

namespace reckon {

class JointMoves final : public Kernel {
 public:
  JointMoves(const Model& model, const Plan& plan);

  // False if the elements are independent given the rest, or too many for a random few to be the tied ones.
  [[nodiscard]] bool is_useful() const;

  void move(Walker& walker, const Pace& pace) override;
  void transfer(Archive& /*archive*/) override {}

 private:
  struct Element {
    std::size_t place = 0;
    double lower = 0;
    double upper = 0;
  };

  [[nodiscard]] bool propose(Random& random);

  const Model& model_;
  std::vector<Element> elements_;
  std::size_t groups_ = 0;
  std::vector<double> candidate_;
};

}  // namespace reckon
