// Metropolis moves of several discrete elements at once. Where the data tie some together, as `a != b` or
// `sum(z) == 50` does, none can move alone, and every chain could stay at its start.
#pragma once

#include "runtime/updates/update.h"

namespace reckon {

// A discrete element that is not summed out.
struct DiscreteElement {
  std::size_t place = 0;  // In `values`.
  std::size_t index = 0;  // In its parameter.
  double lower = 0;
  double upper = 0;
};

// Empty if they are all independent given the rest, since nothing can then tie them.
std::vector<DiscreteElement> linked_discrete_elements(const Model& model, const Plan& plan);

// Among a few elements it changes any handful. Among any number, warm-up finds those that no other step
// moves, and tries on them the moves that keep a total or an equality; they are kept up if any succeeds.
class JointMoves final : public MarkovUpdate {
 public:
  JointMoves(const Model& model, const Plan& plan);

  [[nodiscard]] bool is_useful() const { return !elements_.empty(); }

  void move(ChainState& state, const Schedule& schedule) override;
  void transfer(Archive& archive) override { archive(frozen_, left_at_, has_thawed_); }

 private:
  void watch(In values, const Schedule& schedule);
  [[nodiscard]] std::size_t frozen_attempts(const Schedule& schedule) const;

  // Each changes `candidate_`, and every change is as likely as its reverse. False if it leaves a support.
  bool change_a_few(Random& random);
  bool change_frozen(Random& random);
  bool set(const DiscreteElement& element, double value);

  const Model& model_;
  std::vector<DiscreteElement> elements_;
  std::vector<DiscreteElement> frozen_;
  std::vector<double> left_at_;  // The values after the latest move, while it watches.
  bool has_thawed_ = false;
  std::vector<double> candidate_;
};

}  // namespace reckon
