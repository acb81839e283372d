// Metropolis moves between the modes that the search found. The modes' shapes and masses only propose, so the
// chain gives each mode its true share however rough they are.
#pragma once

#include "runtime/search/known_modes.h"
#include "runtime/updates/update.h"

namespace reckon {

class ModeJumps final : public MarkovUpdate {
 public:
  explicit ModeJumps(const search::KnownModes& known);

  void move(ChainState& state, const Schedule& schedule) override;
  void transfer(Archive& /*archive*/) override {}

 private:
  // Each fills `candidate_`, and gives the log of Hastings' correction.
  double propose_matching_point(Random& random);
  double propose_fresh_point(Random& random);
  [[nodiscard]] bool survives_rounding(std::vector<double> values) const;

  const search::Target& target_;
  const search::StudentMixture& mixture_;
  std::vector<double> position_;
  std::vector<double> candidate_;
};

}  // namespace reckon
